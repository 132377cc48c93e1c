#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "eidolon/core/vec3.hpp"
#include "eidolon/mesh/settings.hpp"

namespace eidolon {

enum class RiemannSolver : std::uint8_t { llf, hll, hllc, acoustic, exact };

enum class Limiter : std::uint8_t {
  flat,
  minmod,
  generalised_minmod,  ///< With theta = 1.5.
  monotonised_central,
  van_leer,
  bounded_central,  ///< Central slopes, scaled together to stay within the range of the 27 cells around.
  central,
};

/// P = (gamma - 1) e for an ideal gas. A barotropic one has P = linear rho + power rho^index instead.
struct EquationOfState {
  double gamma = 1.4;
  bool barotropic = false;
  double linear = 0.0;
  double power = 0.0;
  double index = 1.0;
  double density_floor = 1e-10;
  double sound_speed_floor = 1e-10;

  [[nodiscard]] double barotropic_pressure(double density) const {
    return linear * density + (power > 0.0 ? power * std::pow(density, index) : 0.0);
  }
  /// The largest d ln P / d ln rho along an adiabat.
  [[nodiscard]] double stiffness() const {
    if (!barotropic) return gamma;
    return power > 0.0 && index > 1.0 ? index : 1.0;
  }
  /// The least P / rho.
  [[nodiscard]] double temperature_floor() const { return sound_speed_floor * sound_speed_floor / gamma; }
};

struct UniformGas {
  double density = 0.0;
  Vec3 velocity{};
  double pressure = 0.0;
  std::vector<double> scalars;  ///< Missing ones are zero.
};

enum class WallKind : std::uint8_t {
  reflecting,
  outflow,  ///< Zero gradient.
  one_way,  ///< Outflow for gas that moves outward, a mirror for the rest.
  imposed,
};

/// What lies beyond one face of a box that is not periodic there.
struct GasWall {
  WallKind kind = WallKind::reflecting;
  UniformGas imposed;
};

/// A shape that sets the initial gas inside it, or a point that adds its mass and pressure times volume.
struct GasRegion {
  bool is_point = false;
  Region shape;
  UniformGas gas;
};

/// What is interpolated to new cells, in the order of `interpol_var`.
enum class Interpolated : std::uint8_t { total_energy, thermal_energy, velocity };

/// A criterion is off while its threshold is negative.
struct GasRefinement {
  struct Gradient {
    double threshold = -1.0;
    double floor = 1e-10;
  };
  Gradient density;
  Gradient velocity;
  Gradient pressure;

  PerLevel<double> jeans_cells{};  ///< Off unless positive.
  double gravitational_constant = 1.0;

  double unit_mass = 0.0;  ///< The mass that counts as one particle.
  int marker = -1;         ///< If this names a scalar, only gas with more than `marker_cut` of it counts.
  double marker_cut = -1.0;
};

struct GasSettings {
  bool enabled = false;
  bool frozen = false;  ///< The gas attracts but does not move.
  EquationOfState eos;
  int scalar_count = 0;
  double length_unit = 1.0;  ///< For the places named in errors.

  RiemannSolver riemann = RiemannSolver::llf;
  int riemann_iterations = 10;
  Limiter limiter = Limiter::minmod;
  double courant_factor = 0.5;
  double diffusion = 0.0;  ///< difmag
  bool dual_energy = false;
  double dual_energy_threshold = 0.0;  ///< beta_fix

  Interpolated interpolated = Interpolated::total_energy;
  Limiter level_limiter = Limiter::minmod;  ///< For interpolation between levels.
  Limiter level_velocity_limiter = Limiter::minmod;

  std::array<GasWall, 6> walls{};  ///< Lower and upper along x, y and z.
  std::vector<GasRegion> regions;
  GasRefinement refinement;
};

}  // namespace eidolon
