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

[[gnu::noinline]] void flatten_cells(unsigned cells, const Primitive& flow, LinearGas& gas) {
  const OctMask flat = lanes_of(cells);
  for (int i = 0; i < gas_variables; ++i) {
    gas[i].centre = select(flat, flow[i], gas[i].centre);
    for (Oct& slope : gas[i].slope) slope = select(flat, 0.0, slope);
  }
}

template <Limiter limiter>
[[gnu::noinline, gnu::flatten]] void find_slopes(const Neighbours* near, const Primitive* flow, Index oct,
                                                 unsigned variables, LinearGas& gas) {
  const Neighbours own = near[oct];
  unrolled<gas_variables>([&](int i) {
    if ((variables >> i & 1) == 0) return;
    find_slopes<limiter>(
        near, own, [&](Index other) -> const Oct& { return flow[other][i]; }, gas[i].slope);
  });
}

}  // namespace

Predictor::Predictor(const Layout& layout, const GasFields& fields, const Acceleration* gravity,
                     const EquationOfState& eos, Limiter limiter, Limiter velocity_limiter, double interval)
    : near_(layout.neighbours().data()),
      fields_(&fields),
      gravity_(gravity),
      limiter_(limiter),
      velocity_limiter_(velocity_limiter),
      interval_(interval),
      interval_by_size_(interval / layout.cell_size()),
      modulus_by_pressure_(eos.barotropic ? eos.index : eos.gamma),
      modulus_by_density_(eos.barotropic ? (1.0 - eos.index) * eos.linear : 0.0) {}

[[gnu::flatten]] void Predictor::predict(Index oct, LinearGas& gas) const {
  constexpr unsigned all_variables = 0x1f;
  constexpr unsigned velocities = 0x0e;
  const Primitive* field = fields_->flow.data();
  with_limiter(limiter_, [&](auto limiter) { find_slopes<limiter>(near_, field, oct, all_variables, gas); });
  if (velocity_limiter_ != limiter_) {
    with_limiter(velocity_limiter_,
                 [&](auto limiter) { find_slopes<limiter>(near_, field, oct, velocities, gas); });
  }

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
