#include "eidolon/hydro/prediction.hpp"

namespace eidolon {

namespace {

// A face much emptier than its cell would have a sound speed that the time step knows nothing of.
constexpr double emptiest_face = 1e-3;

Oct along(const Primitive& flow, const Slopes& slope) {
  return multiply_add(flow.velocity(0), slope[0],
                      multiply_add(flow.velocity(1), slope[1], flow.velocity(2) * slope[2]));
}

Oct lowest_face(const Linear& value) {
  const Oct steepest = greater(abs(value.slope[0]), greater(abs(value.slope[1]), abs(value.slope[2])));
  return multiply_add(-0.5, steepest, value.centre);
}

[[gnu::noinline]] void flatten_cells(unsigned cells, const Primitive& flow, Linear* gas) {
  const OctMask flat = lanes_of(cells);
  for (int i = 0; i < gas_variables; ++i) {
    gas[i].centre = select(flat, flow[i], gas[i].centre);
    for (Oct& slope : gas[i].slope) slope = select(flat, 0.0, slope);
  }
}

}  // namespace

Predictor::Predictor(const Layout& layout, const GasFields& fields, const Acceleration* gravity,
                     const EquationOfState& eos, Limiter limiter, Limiter velocity_limiter, double interval)
    : near_(layout.neighbours().data()),
      fields_(&fields),
      gravity_(gravity),
      limiter_(limiter),

      interval_(interval),
      interval_by_size_(interval / layout.cell_size()),
      modulus_by_pressure_(eos.barotropic ? eos.index : eos.gamma),
      modulus_by_density_(eos.barotropic ? (1.0 - eos.index) * eos.linear : 0.0) {
  with_limiter(limiter, [&](auto kind) { kernel_ = &Predictor::predict_with<kind(), kind()>; });
  if (velocity_limiter != limiter)
    kernel_ = &Predictor::predict_with<Limiter::monotonised_central, Limiter::central>;
}

template <Limiter limiter, Limiter velocity_limiter>
[[gnu::flatten]] void Predictor::predict_with(Index oct, Linear* __restrict gas) const {
  const Primitive* field = fields_->flow.data();
  const Neighbours& own = near_[oct];
  unrolled<gas_variables>([&](auto i) {
    constexpr Limiter kind =
        std::array{limiter, velocity_limiter, velocity_limiter, velocity_limiter, limiter}[i()];
    find_slopes<kind>(
        near_, own, [&](Index other) -> const Oct& { return field[other][i]; }, gas[i].slope);
  });

  const Primitive& flow = field[oct];
  Linear& density = gas[0];
  Linear& pressure = gas[4];
  const Oct back = -interval_by_size_;
  const Oct per_mass = 1.0 / flow.density();
  const Oct divergence = gas[1].slope[0] + gas[2].slope[1] + gas[3].slope[2];
  const Oct modulus =
      multiply_add(modulus_by_pressure_, flow.pressure(), modulus_by_density_ * flow.density());
  const auto move_on = [&](int i, const Oct& factor, const Oct& source) {
    gas[i].centre = multiply_add(back, multiply_add(factor, source, along(flow, gas[i].slope)), flow[i]);
  };
  move_on(0, flow.density(), divergence);
  move_on(4, modulus, divergence);
  unrolled<3>([&](int axis) { move_on(1 + axis, per_mass, pressure.slope[axis]); });

  const unsigned positive = true_lanes(lowest_face(density) > emptiest_face * flow.density()) &
                            true_lanes(lowest_face(pressure) > 0.0);
  if (positive != all_lanes) flatten_cells(~positive, flow, gas);

  if (gravity_ == nullptr) return;
  unrolled<3>([&](int axis) {
    gas[1 + axis].centre = multiply_add(interval_, (*gravity_)[axis][oct], gas[1 + axis].centre);
  });
}

void Predictor::predict_scalar(std::size_t scalar, Index oct, Linear& fraction) const {
  const Oct* field = fields_->scalars[scalar].data();
  with_limiter(limiter_, [&](auto limiter) {
    find_slopes<limiter>(
        near_, near_[oct], [&](Index other) -> const Oct& { return field[other]; }, fraction.slope);
  });
  fraction.centre = multiply_add(-interval_by_size_, along(fields_->flow[oct], fraction.slope), field[oct]);
}

}  // namespace eidolon
