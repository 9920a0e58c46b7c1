// Types and inline functions that two units share, so that type units, dwz and the linker have copies to drop.
namespace geo {
struct Base { int id; };
struct Point : Base {
  double x, y;
  double dot(const Point &other) const {
    double sum = x * other.x;
    sum += y * other.y;
    return sum;
  }
};

template <typename T> struct Traits { typedef T Difference; };

template <typename T> __attribute__((noinline)) T clamp(T value, T limit) {
  typename Traits<T>::Difference excess = value - limit;
  return excess > 0 ? limit : value;
}

double length(Point p);
int observe(double value);
} // namespace geo
