// The comments are read as in flow.c, and "none" is no state.
#![crate_type = "lib"]

extern "C" {
    fn input() -> i32;
    fn output(value: i32);
    fn fill(value: &mut i32);
    fn step();
}

pub enum Kind { A, B, C, D, E }

pub unsafe fn journey(kind: Kind) {
    let once = input();
    let mut changed = input();
    step(); // changed:live once:none
    output(changed);
    step(); // changed:dead
    match kind {
        Kind::A => changed = 1,
        Kind::B => changed = 2,
        Kind::C => changed = 3,
        Kind::D => changed = 4,
        Kind::E => changed = once,
    }
    step(); // changed:live
    output(changed);
    let mut lent = 0;
    fill(&mut lent);
    step(); // lent:live changed:dead
}
