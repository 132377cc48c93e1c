#pragma once

#include "eidolon/hydro/prediction.hpp"
#include "eidolon/hydro/riemann.hpp"

namespace eidolon {

/// Finds the fluxes through faces, by the run's Riemann solver. Predictions and fluxes are lists by channel:
/// the gas's variables, then its scalars. With the dual energy two more fluxes follow, of pressure and of
/// volume.
class FaceSolver {
 public:
  explicit FaceSolver(const GasSettings& settings);

  [[nodiscard]] int channels() const { return channels_; }
  [[nodiscard]] int flux_count() const { return channels_ + (dual_energy_ ? 2 : 0); }

  /// The fluxes through the upper faces of the cells of an oct. `diffusing` are the faces that are not walls.
  template <int axis>
  void solve(const Linear* own, const Linear* above, unsigned diffusing, Oct* flux) const {
    kernels_[axis](own, above, gas_, flux, flux + channels_);
    if (diffusion_ > 0.0) add_diffusion<axis>(own, above, diffusing, flux);
    for (int i = gas_variables; i < channels_; ++i) {
      // Scalars ride on the flux of mass, so a uniform one stays uniform (Larrouturou 1991).
      const Oct right = straddle<axis>(own[i].lower_face(axis), above[i].lower_face(axis));
      flux[i] = flux[0] * select(flux[0] > 0.0, own[i].upper_face(axis), right);
    }
  }

 private:
  using Kernel = void (*)(const Linear*, const Linear*, const RiemannGas&, Oct*, Oct*);

  template <int axis>
  void add_diffusion(const Linear* own, const Linear* above, unsigned faces, Oct* flux) const;

  std::array<Kernel, 3> kernels_{};
  RiemannGas gas_;
  double gamma_;
  double diffusion_;
  bool dual_energy_;
  int channels_;
};

}  // namespace eidolon
