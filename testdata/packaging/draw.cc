#include "geometry.hh"

int draw(int argc) {
  geo::Point corner;
  corner.id = argc;
  corner.x = argc * 2;
  corner.y = 1.5;
  char16_t mark = u'a' + argc;
  auto report = [&](double extra) {
    int seen = geo::observe(extra + mark);
    return seen + corner.id;
  };
  return report(geo::clamp(geo::length(corner), corner.x));
}
