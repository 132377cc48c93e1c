#include "eidolon/hydro/face_fluxes.hpp"

namespace eidolon {

namespace {

template <RiemannSolver solver, bool dual_energy, int axis>
[[gnu::flatten]] void solve_faces(OctWork& oct, const OctWork& above, const RiemannGas& gas) {
  constexpr int tangent1 = (axis + 1) % 3;
  constexpr int tangent2 = (axis + 2) % 3;
  const auto state = [](const auto& value) {
    return FaceState{value(0), value(1 + axis), value(1 + tangent1), value(1 + tangent2), value(4)};
  };
  const FaceState left = state([&](int i) { return oct.gas[i].upper_face(axis); });
  const FaceState right = state(
      [&](int i) { return straddle<axis>(oct.gas[i].lower_face(axis), above.gas[i].lower_face(axis)); });
  const FaceFlux flux = solve_riemann<solver>(left, right, gas);

  Conserved& conserved = oct.flux[axis];
  conserved.mass() = flux.mass;
  conserved.momentum(axis) = flux.normal;
  conserved.momentum(tangent1) = flux.tangent1;
  conserved.momentum(tangent2) = flux.tangent2;
  conserved.energy() = flux.energy;
  if constexpr (dual_energy) {
    oct.pressure_flux[axis] = flux.pressure;
    oct.volume_flux[axis] = flux.volume;
  }
}

}  // namespace

FaceSolver::FaceSolver(const GasSettings& settings)
    : gas_{settings.eos.stiffness(), 1.0 / (settings.eos.gamma - 1.0), settings.riemann_iterations},
      gamma_(settings.eos.gamma),
      diffusion_(settings.diffusion) {
  unrolled<static_cast<int>(RiemannSolver::exact) + 1>([&](auto number) {
    constexpr auto solver = static_cast<RiemannSolver>(number());
    if (solver != settings.riemann) return;
    for_each_axis([&](auto axis) {
      kernels_[axis] =
          settings.dual_energy ? solve_faces<solver, true, axis> : solve_faces<solver, false, axis>;
    });
  });
}

// Diffusion where the flow converges (Colella & Woodward 1984), but never through a wall.
template <int axis>
void FaceSolver::add_diffusion(OctWork& oct, const OctWork& above) const {
  if (oct.beyond_wall) return;
  Primitive left;
  Primitive right;
  for (int i = 0; i < gas_variables; ++i) {
    left[i] = oct.gas[i].centre;
    right[i] = straddle<axis>(left[i], above.gas[i].centre);
  }
  Oct divergence = right.velocity(axis) - left.velocity(axis);
  for (const int across : {(axis + 1) % 3, (axis + 2) % 3}) {
    const Oct& slope = oct.gas[1 + across].slope[across];
    divergence += 0.5 * (slope + straddle<axis>(slope, above.gas[1 + across].slope[across]));
  }
  Oct rate = diffusion_ * lesser(divergence, 0.0);
  if (above.beyond_wall) rate = layers<axis>(rate, 0.0);

  const Conserved from = conserved_of(left, gamma_);
  const Conserved to = conserved_of(right, gamma_);
  for (int i = 0; i < gas_variables; ++i) oct.flux[axis][i] += rate * (to[i] - from[i]);
  oct.pressure_flux[axis] += rate * (right.pressure() - left.pressure());
}

template void FaceSolver::add_diffusion<0>(OctWork&, const OctWork&) const;
template void FaceSolver::add_diffusion<1>(OctWork&, const OctWork&) const;
template void FaceSolver::add_diffusion<2>(OctWork&, const OctWork&) const;

}  // namespace eidolon
