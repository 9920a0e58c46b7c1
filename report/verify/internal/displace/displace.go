// Package displace rewrites one instruction so that it can run at another address and then go on as
// it would have. A breakpoint can then stay in place while threads pass it, which needs one stop
// where stepping needs two, and lets no other thread slip through unseen.
package displace

// SlotSize is the most bytes that a displaced instruction takes.
const SlotSize = 40
