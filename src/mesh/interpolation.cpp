#include "eidolon/mesh/interpolation.hpp"

namespace eidolon {

namespace {

/// Three octs in a row give the two halves of the middle one, each with twice as many cells along the axis.
template <int axis, class Cells>
[[gnu::always_inline]] inline std::array<Cells, 2> halve(const Cells& below, const Cells& middle,
                                                         const Cells& above) {
  const Cells lower = straddle<axis>(below, middle);
  const Cells upper = straddle<axis>(middle, above);
  // The value a quarter of a cell from each centre, as its even and odd parts.
  const Cells even =
      (1890.0F / 2048) * middle + (84.0F / 2048) * (lower + upper) - (5.0F / 2048) * (below + above);
  const Cells odd = (336.0F / 2048) * (upper - lower) - (40.0F / 2048) * (above - below);
  const Cells left = even - odd;
  const Cells right = even + odd;
  return {layers<axis>(left, mirror<axis>(right)), layers<axis>(mirror<axis>(left), right)};
}

}  // namespace

template <class Cells>
[[gnu::flatten]] std::array<Cells, 8> interpolate_quartic(const Layout& layout, const Field<Cells>& field,
                                                          Index oct) {
  const Neighbours* near = layout.neighbours().data();
  const auto row = [&](Index centre) {
    return halve<2>(field[near[centre].lower(2)], field[centre], field[near[centre].upper(2)]);
  };
  const auto plane = [&](Index centre) {
    const auto below = row(near[centre].lower(1));
    const auto middle = row(centre);
    const auto above = row(near[centre].upper(1));
    const auto low_z = halve<1>(below[0], middle[0], above[0]);
    const auto high_z = halve<1>(below[1], middle[1], above[1]);
    return std::array{low_z[0], high_z[0], low_z[1], high_z[1]};
  };
  const auto below = plane(near[oct].lower(0));
  const auto middle = plane(oct);
  const auto above = plane(near[oct].upper(0));
  std::array<Cells, 8> children;
  for (int i = 0; i < 4; ++i) {
    const auto halves = halve<0>(below[i], middle[i], above[i]);
    children[i] = halves[0];
    children[i + 4] = halves[1];
  }
  return children;
}

template std::array<Oct, 8> interpolate_quartic(const Layout&, const Field<Oct>&, Index);
template std::array<Float8, 8> interpolate_quartic(const Layout&, const Field<Float8>&, Index);

}  // namespace eidolon
