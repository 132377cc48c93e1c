#include "eidolon/hydro/face_fluxes.hpp"

namespace eidolon {

namespace {

template <RiemannSolver solver, bool dual_energy, int axis>
[[gnu::flatten]] void solve_faces(const Linear* own, const Linear* above, const RiemannGas& gas,
                                  Oct* __restrict conserved, Oct* __restrict dual) {
  constexpr int tangent1 = (axis + 1) % 3;
  constexpr int tangent2 = (axis + 2) % 3;
  const auto state = [](const auto& value) {
    return FaceState{value(0), value(1 + axis), value(1 + tangent1), value(1 + tangent2), value(4)};
  };
  const FaceState left = state([&](int i) { return own[i].upper_face(axis); });
  const FaceState right =
      state([&](int i) { return straddle<axis>(own[i].lower_face(axis), above[i].lower_face(axis)); });
  const FaceFlux flux = solve_riemann<solver>(left, right, gas);

  conserved[0] = flux.mass;
  conserved[1 + axis] = flux.normal;
  conserved[1 + tangent1] = flux.tangent1;
  conserved[1 + tangent2] = flux.tangent2;
  conserved[4] = flux.energy;
  if constexpr (dual_energy) {
    dual[0] = flux.pressure;
    dual[1] = flux.volume;
  }
}

}  // namespace

FaceSolver::FaceSolver(const GasSettings& settings)
    : gas_{settings.eos.stiffness(), 1.0 / (settings.eos.gamma - 1.0), settings.riemann_iterations},
      gamma_(settings.eos.gamma),
      diffusion_(settings.diffusion),
      dual_energy_(settings.dual_energy),
      channels_(gas_variables + settings.scalar_count) {
  unrolled<static_cast<int>(RiemannSolver::exact) + 1>([&](auto number) {
    constexpr auto solver = static_cast<RiemannSolver>(number());
    if (solver != settings.riemann) return;
    for_each_axis([&](auto axis) {
      kernels_[axis] =
          settings.dual_energy ? solve_faces<solver, true, axis> : solve_faces<solver, false, axis>;
    });
  });
}

// Diffusion where the flow converges (Colella & Woodward 1984).
template <int axis>
void FaceSolver::add_diffusion(const Linear* own, const Linear* above, unsigned faces, Oct* flux) const {
  Primitive left;
  Primitive right;
  for (int i = 0; i < gas_variables; ++i) {
    left[i] = own[i].centre;
    right[i] = straddle<axis>(left[i], above[i].centre);
  }
  Oct divergence = right.velocity(axis) - left.velocity(axis);
  for (const int across : {(axis + 1) % 3, (axis + 2) % 3}) {
    const Oct& slope = own[1 + across].slope[across];
    divergence += 0.5 * (slope + straddle<axis>(slope, above[1 + across].slope[across]));
  }
  const Oct rate = select(lanes_of(faces), diffusion_ * lesser(divergence, 0.0), 0.0);

  const Conserved from = conserved_of(left, gamma_);
  const Conserved to = conserved_of(right, gamma_);
  for (int i = 0; i < gas_variables; ++i) flux[i] += rate * (to[i] - from[i]);
  if (dual_energy_) flux[channels_] += rate * (right.pressure() - left.pressure());
}

template void FaceSolver::add_diffusion<0>(const Linear*, const Linear*, unsigned, Oct*) const;
template void FaceSolver::add_diffusion<1>(const Linear*, const Linear*, unsigned, Oct*) const;
template void FaceSolver::add_diffusion<2>(const Linear*, const Linear*, unsigned, Oct*) const;

}  // namespace eidolon
