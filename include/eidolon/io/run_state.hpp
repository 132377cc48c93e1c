#pragma once

#include <cstdint>

#include "eidolon/gravity/gravity.hpp"
#include "eidolon/mesh/mesh.hpp"
#include "eidolon/particles/deposit.hpp"
#include "eidolon/particles/store.hpp"

namespace eidolon {

struct Clock {
  double time = 0.0;
  PerLevel<std::int64_t> steps{};  ///< Taken by each level. Those of the base are the run's coarse steps.
};

/// Everything that evolves, and so what a snapshot holds. Its parts refer to each other, so it stays in
/// place.
struct RunState {
  RunState(const MeshSettings& mesh_settings, const GravitySettings& gravity_settings,
           const ParticleSettings& particle_settings, const Communicator& comm, Timers& timers)
      : mesh(mesh_settings, comm),
        gravity(gravity_settings, mesh, timers),
        particles(mesh),
        deposit(particle_settings, mesh) {}
  RunState(const RunState&) = delete;
  RunState& operator=(const RunState&) = delete;
  RunState(RunState&&) = delete;
  RunState& operator=(RunState&&) = delete;
  ~RunState() = default;

  [[nodiscard]] std::int64_t step() const { return clock.steps[mesh.base()]; }
  /// The density of all real matter on the owned octs of a level.
  [[nodiscard]] const Field<Oct>& density(int level) const { return deposit.density(level); }

  Mesh mesh;
  Gravity gravity;
  ParticleStore particles;
  Deposit deposit;
  Clock clock;
};

}  // namespace eidolon
