// Of Middle's constructors and destructors, only the base-object variants take __vtt_parm, and none takes __in_chrg.
volatile int sink;
struct Top { int t; Top(int a) : t(a) { sink = a; } ~Top() { sink = t; } };
struct Middle : virtual Top { int m; Middle(int a); ~Middle(); };
Middle::Middle(int a) : Top(a), m(a) { sink = m; }
Middle::~Middle() { sink = m; }
struct Bottom : Middle { Bottom(int a) : Top(a), Middle(a) {} };
void use(int n) { Middle middle(n); Bottom bottom(n); }
