#pragma once

#include <vector>

#include "eidolon/hydro/prediction.hpp"
#include "eidolon/hydro/riemann.hpp"

namespace eidolon {

/// An oct at the middle of a step, and the fluxes through the upper faces of its cells along each axis.
struct OctWork {
  struct Scalar {
    Linear fraction;
    std::array<Oct, 3> flux;
  };

  Index last_user = 0;  ///< The last oct whose update reads this.
  bool beyond_wall = false;
  std::array<bool, 3> solved{};
  std::vector<Scalar> scalars;

  LinearGas gas;
  std::array<Conserved, 3> flux;
  std::array<Oct, 3> pressure_flux;  ///< Like the next, only with the dual energy.
  std::array<Oct, 3> volume_flux;
};

/// Finds the fluxes through faces, by the run's Riemann solver.
class FaceSolver {
 public:
  explicit FaceSolver(const GasSettings& settings);

  /// Sets the fluxes of `oct` along one axis.
  template <int axis>
  void solve(OctWork& oct, const OctWork& above) const {
    kernels_[axis](oct, above, gas_);
    if (diffusion_ > 0.0) add_diffusion<axis>(oct, above);
    for (std::size_t i = 0; i < oct.scalars.size(); ++i) {
      // Scalars ride on the flux of mass, so a uniform one stays uniform (Larrouturou 1991).
      const Linear& own = oct.scalars[i].fraction;
      const Oct right = straddle<axis>(own.lower_face(axis), above.scalars[i].fraction.lower_face(axis));
      const Oct& mass = oct.flux[axis].mass();
      oct.scalars[i].flux[axis] = mass * select(mass > 0.0, own.upper_face(axis), right);
    }
    oct.solved[axis] = true;
  }

 private:
  using Kernel = void (*)(OctWork&, const OctWork&, const RiemannGas&);

  template <int axis>
  void add_diffusion(OctWork& oct, const OctWork& above) const;

  std::array<Kernel, 3> kernels_{};
  RiemannGas gas_;
  double gamma_;
  double diffusion_;
};

}  // namespace eidolon
