// Each variable's comment is its type as a C cast spells it.
struct point { long x, y; };
typedef struct point point_t;

const char *text;                        // const char *
char *const fixed = 0;                   // char *const
const char *const *names;                // const char *const *
volatile int grid[2][3];                 // volatile int[2][3]
int (*row)[3];                           // int (*)[3]
int *cells[3];                           // int *[3]
int (*compare)(const void *, int, ...);  // int (*)(const void *, int, ...)
void (*handlers[4])(void);               // void (*[4])(void)
struct point origin;                     // struct point
point_t *last;                           // point_t *
union { int i; } either;                 // union {...}
enum side { left } side;                 // enum side
