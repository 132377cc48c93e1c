#pragma once

#include <array>
#include <optional>

#include "eidolon/core/timers.hpp"
#include "eidolon/gravity/phantom.hpp"
#include "eidolon/gravity/potential.hpp"
#include "eidolon/gravity/settings.hpp"

namespace eidolon {

/// What the far field's rate of change is taken from.
struct EarlierMoments {
  Moments moments;
  double inverse_interval = 0.0;
};

/// The gravitational field on the mesh: that of the matter, in Newtonian gravity or QUMOND, or a given one.
class Gravity {
 public:
  Gravity(const GravitySettings& settings, const Mesh& mesh, Timers& timers);

  [[nodiscard]] const GravitySettings& settings() const { return settings_; }
  [[nodiscard]] bool is_on() const { return settings_.kind != GravityKind::none; }
  [[nodiscard]] bool is_self() const { return settings_.kind == GravityKind::self; }
  [[nodiscard]] bool is_mond() const { return is_self() && settings_.mond; }

  /// Follows a regridding. Collective.
  void follow(const Remaps& remaps);

  /// Brings a level up to date, after the coarser ones. `density` is that of all real matter. Collective.
  void solve(int level, const Field<Oct>& density, const SolveTime& when);

  /// Takes the place of `solve` at a restart. `saved` is indexed by Law. Collective.
  void restore(int level, const Field<Oct>& density, std::array<PotentialLevel, 2> saved,
               const EarlierMoments& earlier, double time);

  /// The potential that moves matter, with ghosts.
  [[nodiscard]] const Field<Oct>& potential(int level) const;
  [[nodiscard]] const Potential& potential(Law law) const {
    return law == Law::newton ? newtonian_ : qumond_;
  }
  /// On the owned octs, as the latest solve had it.
  [[nodiscard]] Field<Oct> phantom_density(int level) const;
  /// The largest |real + phantom density| in this rank's part of a level; 0 without self-gravity.
  [[nodiscard]] double peak_density(int level) const { return levels_[level].peak_density; }

  /// The acceleration in an owned oct, or in those cells of an edge or outside ghost that touch one.
  [[nodiscard]] std::array<Oct, 3> acceleration(int level, Index oct) const;
  // The same on the owned octs and all ghosts, in two arrangements. Collective.
  [[nodiscard]] std::array<Field<Oct>, 3> acceleration_by_axis(int level) const;
  [[nodiscard]] Field<OctVectors> acceleration_by_cell(int level) const;

  // Beyond the faces of the box.
  [[nodiscard]] Vec3 far_acceleration(const Vec3& position) const;
  [[nodiscard]] double far_potential(const Vec3& position) const;

  [[nodiscard]] const Moments& moments() const { return moments_; }
  [[nodiscard]] const EarlierMoments& earlier_moments() const { return earlier_; }
  [[nodiscard]] const SolverRecord& record() const { return record_; }

 private:
  struct Level {
    std::optional<Multigrid> multigrid;
    Field<Oct> given_potential;
    double peak_density = 0.0;
    EdgeFluxes coarser_flux;
    EdgeFluxes flux_shortfall;  // as of the latest solve with the parent
  };

  [[nodiscard]] FarField far_field(const Moments& moments, Law law) const;
  void set_surroundings(double time);
  void fill_given_potential(int level);
  Field<Oct> add_phantom(int level, const Field<Oct>& density, bool with_parent);
  [[nodiscard]] PoissonSource source_of(const Field<Oct>& density) const;

  GravitySettings settings_;
  const Mesh* mesh_;
  Timers* timers_;
  Potential newtonian_;
  Potential qumond_;
  PerLevel<Level> levels_;
  Moments moments_;
  EarlierMoments earlier_;
  std::optional<double> base_time_;
  SolverRecord record_;
};

}  // namespace eidolon
