#include "eidolon/gravity/phantom.hpp"

#include <numbers>

#include "eidolon/gravity/derivatives.hpp"
#include "eidolon/gravity/mond.hpp"

namespace eidolon {

namespace {

/// The differences are taken in double precision, after which single precision loses nothing that matters.
struct Slopes {
  Float8 at_centre[3];
  Float8 at_lower_face[3];
};

// In ghosts, the values that lack neighbours are wrong but never used.
Field<Slopes> slopes_over_a0(const Layout& layout, const Field<Oct>& potential, double a0) {
  const Neighbours* near = layout.neighbours().data();
  const double scale = 1.0 / (a0 * layout.cell_size());
  Field<Slopes> slopes(layout.field_size());
  for (Index oct = 0, end = layout.none(); oct <= end; ++oct) {
    for_each_axis([&](auto axis) {
      const Row row = row_along<axis>(potential.data(), near[oct], oct);
      slopes[oct].at_centre[axis] = narrow(scale * row.at_centre());
      slopes[oct].at_lower_face[axis] = narrow(scale * row.at_lower_face());
    });
  }
  return slopes;
}

/// Multiplies the slope across each lower face by nu - 1.
template <int axis>
[[gnu::always_inline]] inline void make_flux(Slopes& own, const Slopes& lower) {
  const auto along_face = [&](int other) {
    const Float8 sum = own.at_centre[other] + straddle<axis>(lower.at_centre[other], own.at_centre[other]);
    return sum * sum;
  };
  Float8& normal = own.at_lower_face[axis];
  normal *= nu_excess(normal * normal + 0.25F * (along_face((axis + 1) % 3) + along_face((axis + 2) % 3)));
}

}  // namespace

Field<Oct> phantom_density(const Layout& layout, const Field<Oct>& newtonian, const GravitySettings& settings,
                           const Field<Oct>* matter) {
  const Neighbours* near = layout.neighbours().data();
  const Index owned = layout.owned();
  Field<Slopes> slopes = slopes_over_a0(layout, newtonian, settings.a0);
  for (Index oct = 0, end = layout.none(); oct < end; ++oct) {
    for_each_axis([&](auto axis) {
      const Index lower = near[oct].lower(axis);
      if (std::min(oct, lower) < owned) make_flux<axis>(slopes[oct], slopes[lower]);
    });
  }

  const double scale =
      settings.a0 / (4.0 * std::numbers::pi * settings.gravitational_constant * layout.cell_size());
  Field<Oct> density(owned);
  for (Index oct = 0; oct < owned; ++oct) {
    Oct outflow = 0.0;
    for_each_axis([&](auto axis) {
      const Float8 lower = slopes[oct].at_lower_face[axis];
      outflow +=
          widen(straddle<axis>(lower, slopes[near[oct].upper(axis)].at_lower_face[axis])) - widen(lower);
    });
    density[oct] = matter != nullptr ? (*matter)[oct] + scale * outflow : scale * outflow;
  }
  return density;
}

}  // namespace eidolon
