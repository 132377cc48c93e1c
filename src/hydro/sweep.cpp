#include "eidolon/hydro/sweep.hpp"

#include <algorithm>
#include <optional>

#include "eidolon/hydro/walls.hpp"

namespace eidolon {

class Sweep::Pass {
 public:
  Pass(Sweep& sweep, const GasSettings& settings, const LevelStep& step, const GasFields& old_fields)
      : sweep_(sweep),
        settings_(settings),
        step_(step),
        layout_(step.layout),
        near_(step.layout.neighbours().data()),
        predictor_(step.layout, old_fields, step.gravity, settings.eos, settings.limiter, settings.limiter,
                   0.5 * step.dt),
        solver_(settings),
        dt_by_size_(step.dt / step.layout.cell_size()) {}

  bool run() {
    for (Index oct = 0; oct < layout_.owned(); ++oct) {
      if (!is_updated(oct)) continue;
      const Stencil stencil = gather(oct);
      update(oct, stencil);
      record_edge_fluxes(oct, stencil);
      release(oct);
    }
    return finite_;
  }

 private:
  /// The work that holds the fluxes through all faces of an oct's cells.
  struct Stencil {
    const OctWork* own;
    std::array<const OctWork*, 3> below;
  };

  [[nodiscard]] bool is_updated(Index oct) const {
    return oct < layout_.owned() && step_.refined[oct] != all_lanes;
  }

  OctWork& claim(Index oct) {
    if (sweep_.spare_.empty())
      sweep_.spare_.push_back(sweep_.store_.emplace_back(std::make_unique<OctWork>()).get());
    OctWork& work = *sweep_.spare_.back();
    sweep_.spare_.pop_back();
    sweep_.work_of_[oct] = &work;
    work.solved = {};
    work.beyond_wall = oct >= layout_.outside_begin();
    work.scalars.resize(step_.fields.scalars.size());
    work.last_user = 0;
    for (const Index user : near_[oct].oct)
      work.last_user = std::max(work.last_user, is_updated(user) ? user : 0);
    return work;
  }

  void release(Index user) {
    for (int i = 0; i <= Neighbours::self; ++i) {
      OctWork*& work = sweep_.work_of_[near_[user].oct[i]];
      if (work != nullptr && work->last_user == user) sweep_.spare_.push_back(std::exchange(work, nullptr));
    }
  }

  [[gnu::noinline]] OctWork& predict(Index oct) {
    OctWork& work = claim(oct);
    predictor_.predict(oct, work.gas);
    for (std::size_t i = 0; i < work.scalars.size(); ++i)
      predictor_.predict_scalar(i, oct, work.scalars[i].fraction);
    return work;
  }

  [[gnu::noinline]] OctWork& predict_wall(Index ghost, int face, const OctWork& inside) {
    OctWork& work = claim(ghost);
    const GasWall& wall = settings_.walls[face];
    predict_beyond(wall, face, inside.gas, work.gas);
    for (std::size_t i = 0; i < work.scalars.size(); ++i) {
      predict_scalar_beyond(wall, face, i, inside.scalars[i].fraction, work.scalars[i].fraction);
    }
    return work;
  }

  Stencil gather(Index oct) {
    OctWork& own = sweep_.work_of_[oct] != nullptr ? *sweep_.work_of_[oct] : predict(oct);
    std::array<OctWork*, 6> around{};
    unrolled<6>([&](int face) {
      const Index other = near_[oct].oct[face];
      around[face] = sweep_.work_of_[other];
      if (around[face] != nullptr) return;
      around[face] = other < layout_.outside_begin() ? &predict(other) : &predict_wall(other, face, own);
    });
    for_each_axis([&](auto axis) {
      OctWork& below = *around[2 * axis];
      if (!below.solved[axis]) solver_.solve<axis>(below, own);
      if (!own.solved[axis]) solver_.solve<axis>(own, *around[2 * axis + 1]);
    });
    return {&own, {around[0], around[2], around[4]}};
  }

  /// What each cell gains in the step from `flux(work, axis)`, except through the faces that `skipped` lists.
  template <class Flux>
  [[nodiscard]] Oct inflow(const Stencil& stencil, const Flux& flux,
                           const Refluxes::Entry* skipped = nullptr) const {
    std::array<Oct, 3> net;
    for_each_axis([&](auto axis) {
      Oct upper = flux(*stencil.own, axis);
      Oct lower = straddle<axis>(flux(*stencil.below[axis], axis), upper);
      if (skipped != nullptr) {
        lower = select(lanes_of(skipped->replaced[2 * axis]), 0.0, lower);
        upper = select(lanes_of(skipped->replaced[2 * axis + 1]), 0.0, upper);
      }
      net[axis] = lower - upper;
    });
    return dt_by_size_ * (net[0] + net[1] + net[2]);
  }

  template <class Flux>
  [[nodiscard]] Oct gain(const Stencil& stencil, const Refluxes::Entry* reflux, int channel,
                         const Flux& flux) const {
    if (reflux == nullptr) return inflow(stencil, flux);
    return inflow(stencil, flux, reflux) + step_.from_finer->gain(*reflux, channel);
  }

  /// The pressure by its own equation, where that from the total energy drowns in the truncation error.
  [[nodiscard]] Oct dual_pressure(const Stencil& stencil, const Primitive& before,
                                  const Primitive& after) const {
    const double gamma = settings_.eos.gamma;
    const Oct carried =
        inflow(stencil, [](const OctWork& work, int axis) { return work.pressure_flux[axis]; });
    const Oct compression =
        inflow(stencil, [](const OctWork& work, int axis) { return work.volume_flux[axis]; });
    const Oct own = before.pressure() + carried + (gamma - 1.0) * stencil.own->gas[4].centre * compression;
    const Oct speed = compression * (1.0 / dt_by_size_);
    const Oct noise = multiply_add((gamma - 1.0) * settings_.dual_energy_threshold, speed * speed,
                                   settings_.eos.temperature_floor());
    return select(after.pressure() < noise * after.density(), own, after.pressure());
  }

  /// A cell that lost all it had keeps its velocity and temperature, for the quotients mean nothing there.
  [[gnu::noinline]] void repair(const Primitive& before, Primitive& after, unsigned leaves) {
    const double floor = settings_.eos.density_floor;
    const OctMask emptied = after.density() < 0.5 * floor;
    for (int axis = 0; axis < 3; ++axis) {
      after.velocity(axis) = select(emptied, before.velocity(axis), after.velocity(axis));
    }
    after.pressure() = select(emptied, floor * (before.pressure() / before.density()), after.pressure());
    apply_floors(after, leaves, settings_.eos, step_.floors);
    if ((leaves & ~sound_lanes(after, settings_.eos)) != 0) finite_ = false;
  }

  [[gnu::flatten]] void update(Index oct, const Stencil& stencil) {
    const EquationOfState& eos = settings_.eos;
    const Refluxes::Entry* reflux = step_.from_finer != nullptr ? step_.from_finer->find(oct) : nullptr;
    const unsigned leaves = all_lanes & ~step_.refined[oct];
    Conserved change;
    unrolled<gas_variables>([&](int i) {
      change[i] = gain(stencil, reflux, i, [&](const OctWork& work, int axis) { return work.flux[axis][i]; });
    });

    // With the kick before the fluxes, the work of gravity and of pressure cancel in gas at rest.
    Primitive& state = step_.fields.flow[oct];
    if (step_.gravity != nullptr) {
      unrolled<3>([&](int axis) {
        state.velocity(axis) =
            multiply_add(0.5 * step_.dt, (*step_.gravity)[axis][oct], state.velocity(axis));
      });
    }
    Primitive after = add_conserved(state, change, eos.gamma);
    if (eos.barotropic) {
      after.pressure() = barotropic_pressure(eos, after.density());
    } else if (settings_.dual_energy) {
      after.pressure() = dual_pressure(stencil, state, after);
    }
    if (!step_.fields.scalars.empty()) update_scalars(oct, stencil, reflux, change.mass());
    if (sound_lanes(after, eos) != all_lanes) repair(state, after, leaves);
    state = after;
  }

  /// Runs before the density changes.
  [[gnu::noinline]] void update_scalars(Index oct, const Stencil& stencil, const Refluxes::Entry* reflux,
                                        Oct mass_gain) {
    const Oct density = step_.fields.flow[oct].density() + mass_gain;
    const Oct per_mass = select(density < 0.5 * settings_.eos.density_floor, 0.0, 1.0 / density);
    for (int i = 0; i < settings_.scalar_count; ++i) {
      const Oct change = gain(stencil, reflux, gas_variables + i,
                              [&](const OctWork& work, int axis) { return work.scalars[i].flux[axis]; });
      Oct& fraction = step_.fields.scalars[i][oct];
      fraction += (change - fraction * mass_gain) * per_mass;
      if ((true_lanes(abs(fraction) < HUGE_VAL) | step_.refined[oct]) != all_lanes) finite_ = false;
    }
  }

  /// The upper layer of `work` holds the fluxes between the oct and an edge ghost.
  template <int axis>
  [[gnu::flatten]] void record(Index ghost, bool ghost_is_above, const OctWork& work) {
    double* account = step_.to_coarser.account(layout_, ghost, 2 * axis + (ghost_is_above ? 0 : 1),
                                               gas_variables + settings_.scalar_count);
    const double share = (ghost_is_above ? 0.125 : -0.125) * dt_by_size_;
    const auto add = [&](const Oct& flux) { *account++ += share * sum_lanes(layers<axis>(0.0, flux)); };
    for (const Oct& flux : work.flux[axis]) add(flux);
    for (const OctWork::Scalar& scalar : work.scalars) add(scalar.flux[axis]);
  }

  void record_edge_fluxes(Index oct, const Stencil& stencil) {
    const auto is_edge = [&](Index other) {
      return other >= layout_.edge_begin() && other < layout_.outside_begin();
    };
    const Neighbours& near = near_[oct];
    for_each_axis([&](auto axis) {
      if (is_edge(near.lower(axis))) record<axis>(near.lower(axis), false, *stencil.below[axis]);
      if (is_edge(near.upper(axis))) record<axis>(near.upper(axis), true, *stencil.own);
    });
  }

  Sweep& sweep_;
  const GasSettings& settings_;
  const LevelStep& step_;
  const Layout& layout_;
  const Neighbours* near_;
  Predictor predictor_;
  FaceSolver solver_;
  double dt_by_size_;
  bool finite_ = true;
};

bool Sweep::run(const GasSettings& settings, const LevelStep& step) {
  work_of_.resize(std::max(work_of_.size(), step.layout.field_size()));
  // This limiter reads octs across corners, which may have been overwritten by then.
  std::optional<GasFields> copy;
  if (settings.limiter == Limiter::bounded_central) copy = step.fields;
  return Pass(*this, settings, step, copy ? *copy : step.fields).run();
}

}  // namespace eidolon
