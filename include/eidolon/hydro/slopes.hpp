#pragma once

#include "eidolon/hydro/lanes.hpp"
#include "eidolon/hydro/settings.hpp"
#include "eidolon/mesh/layout.hpp"

// Limited slopes (van Leer 1979), as differences across one cell.

namespace eidolon {

/// The one nearer to zero, or zero if the signs differ.
[[gnu::always_inline]] inline Oct minmod(const Oct& a, const Oct& b) {
  return greater(lesser(a, b), lesser(greater(a, b), 0.0));
}

/// The slope from the differences on both sides of a cell, in either order.
template <Limiter limiter>
[[gnu::always_inline]] inline Oct limited_slope(const Oct& a, const Oct& b) {
  if constexpr (limiter == Limiter::flat) {
    return 0.0;
  } else if constexpr (limiter == Limiter::minmod) {
    return minmod(a, b);
  } else if constexpr (limiter == Limiter::generalised_minmod) {
    return minmod(1.5 * minmod(a, b), 0.5 * (a + b));
  } else if constexpr (limiter == Limiter::monotonised_central) {
    return minmod(2.0 * minmod(a, b), 0.5 * (a + b));
  } else if constexpr (limiter == Limiter::van_leer) {
    const Oct product = a * b;
    return select(product > 0.0, 2.0 * product / (a + b), 0.0);
  } else {
    return 0.5 * (a + b);
  }
}

/// Calls `action` with the limiter as a compile-time constant.
template <class Action>
[[gnu::always_inline]] inline void with_limiter(Limiter limiter, const Action& action) {
  unrolled<static_cast<int>(Limiter::central) + 1>([&](auto number) {
    constexpr auto candidate = static_cast<Limiter>(number());
    if (limiter == candidate) action(std::integral_constant<Limiter, candidate>{});
  });
}

using Slopes = std::array<Oct, 3>;

struct ValueBounds {
  Oct least;
  Oct most;
};

/// The extremes of `value(oct)` over the 3, 9 or 27 cells round each cell, along `axis` and later axes.
template <int axis = 0, class Value>
inline ValueBounds range_around(const Neighbours* near, Index oct, const Value& value) {
  if constexpr (axis == 3) {
    return {value(oct), value(oct)};
  } else {
    const ValueBounds own = range_around<axis + 1>(near, oct, value);
    const ValueBounds below = range_around<axis + 1>(near, near[oct].lower(axis), value);
    const ValueBounds above = range_around<axis + 1>(near, near[oct].upper(axis), value);
    return {lesser(own.least, mirror<axis>(lesser(own.least, layers<axis>(above.least, below.least)))),
            greater(own.most, mirror<axis>(greater(own.most, layers<axis>(above.most, below.most))))};
  }
}

/// Scales the slopes so that the values `reach` cells from the centre, along all axes at once, are in range.
inline void keep_in_range(Slopes& slopes, const Oct& centre, const ValueBounds& range, double reach) {
  const Oct room = lesser(range.most - centre, centre - range.least);
  const Oct excursion = reach * (abs(slopes[0]) + abs(slopes[1]) + abs(slopes[2]));
  const Oct scale = select(excursion > room, room / excursion, 1.0);
  for (Oct& slope : slopes) slope *= scale;
}

/// The slopes of `value(oct)` in the oct with the neighbours `own`. Reads the octs across the faces, and with
/// `bounded_central` those across edges and corners too.
template <Limiter limiter, class Value>
[[gnu::always_inline]] inline void find_slopes(const Neighbours* near, const Neighbours& own,
                                               const Value& value, Slopes& slopes) {
  const Index oct = own.oct[Neighbours::self];
  const Oct centre = value(oct);
  for_each_axis([&](auto axis) {
    const Oct lower = straddle<axis>(value(own.lower(axis)), centre);
    const Oct upper = straddle<axis>(centre, value(own.upper(axis)));
    slopes[axis] = limited_slope<limiter>(centre - lower, upper - centre);
  });
  if constexpr (limiter == Limiter::bounded_central) {
    keep_in_range(slopes, centre, range_around(near, oct, value), 0.5);
  }
}

}  // namespace eidolon
