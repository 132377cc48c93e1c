#include "eidolon/driver/run.hpp"

#include <fmt/core.h>

#include <optional>

#include "eidolon/core/errors.hpp"
#include "eidolon/driver/diagnostics.hpp"
#include "eidolon/driver/read_settings.hpp"
#include "eidolon/driver/schedule.hpp"
#include "eidolon/driver/start.hpp"
#include "eidolon/io/output_folder.hpp"
#include "eidolon/io/snapshot.hpp"

namespace eidolon {

namespace {

Settings load_settings(const CommandLine& command, const Communicator& comm) {
  std::string bytes;
  comm.agree([&] {
    if (comm.is_root()) bytes = read_namelist_file(command.namelist);
  });
  comm.broadcast(bytes);
  return read_settings(bytes, command.namelist.string(), command.overrides);
}

/// One process's part of a run, from its start or from a snapshot.
class Run {
 public:
  Run(const Settings& settings, int restart_number, const Communicator& comm, Timers& timers)
      : settings_(&settings),
        timers_(&timers),
        log_(settings, comm),
        folder_(comm),
        state_(settings.mesh, settings.gravity, settings.particles, settings.gas, comm, timers),
        stepper_(state_, settings, timers),
        schedule_(settings),
        snapshot_number_(restart_number) {}

  /// Reads the input, and writes nothing.
  void load() {
    const Communicator& comm = state_.mesh.comm();
    if (snapshot_number_ == 0) return set_initial_state(state_, *settings_, log_);
    const std::filesystem::path path = OutputFolder::snapshot(snapshot_number_);
    check_restart(path, *settings_, comm, log_);
    read_snapshot(path, state_);
    log_.line(fmt::format("Continuing from {}: step {}, t = {}", path.string(), state_.step(),
                          log_.time(state_.clock.time)));
  }

  void report_check() const {
    std::int64_t octs = 0;
    std::int64_t particles = 0;
    for (int level = state_.mesh.base(); level <= state_.mesh.finest(); ++level) {
      octs += state_.mesh.oct_count(level);
      particles += state_.particles.count(level);
    }
    log_.line("\nSettings in force:\n" + settings_->namelist);
    log_.line(fmt::format(
        "The first mesh has {} octs, down to level {}. Memory estimate: {:.0f} MB in all, and MPI's own",
        octs, state_.mesh.finest(),
        1e-6 * memory_estimate(*settings_, static_cast<double>(octs), static_cast<double>(particles))));
    log_.line("The input is good.");
  }

  void evolve() {
    const bool is_restart = snapshot_number_ > 0;
    if (is_restart && is_finished()) return log_.line("The run has already finished.");
    naming_step([&] { is_restart ? stepper_.resume() : stepper_.start(); });
    folder_.clear_after(snapshot_number_);
    if (!is_restart) write_next_snapshot();

    HistoryRow row = measure_row();
    History history(OutputFolder::history(), row, state_.mesh.comm());
    log_.begin(state_, *timers_);
    log_.progress(state_, stepper_, row, *timers_);
    while (!is_finished()) {
      const double output_time = schedule_.next_output(state_.clock.time);
      naming_step([&] { stepper_.step_towards(output_time); });
      row = measure_row();
      history.append(row);
      if (state_.step() % settings_->step.log_interval == 0) log_.progress(state_, stepper_, row, *timers_);
      if (state_.clock.time >= output_time || schedule_.is_output_step(state_.step()) || is_finished()) {
        write_next_snapshot();
      }
    }
    log_.line(schedule_.is_past_end(state_.clock.time) ? "Finished: the end time is reached."
                                                       : "Finished: nstepmax is reached.");
    log_.summary(state_, stepper_, *timers_);
  }

 private:
  [[nodiscard]] bool is_finished() const { return schedule_.is_finished(state_.clock.time, state_.step()); }

  /// Adds the step and the time to any failure of `action`.
  void naming_step(const std::function<void()>& action) const {
    try {
      action();
    } catch (const RunError& error) {
      throw RunError(
          fmt::format("at step {}, t = {}: {}", state_.step(), log_.time(state_.clock.time), error.what()));
    }
  }

  HistoryRow measure_row() {
    return timers_->measure(Phase::history, [&] { return measure(state_, *settings_); });
  }

  void write_next_snapshot() {
    const Timers::Scope timing(*timers_, Phase::snapshots);
    folder_.publish(++snapshot_number_, [&](const std::filesystem::path& path) {
      write_snapshot(path, state_, settings_->units, {program_version(), settings_->namelist});
    });
    log_.line(fmt::format("Wrote {} at t = {}", OutputFolder::snapshot(snapshot_number_).string(),
                          log_.time(state_.clock.time)));
  }

  const Settings* settings_;
  Timers* timers_;
  Log log_;
  OutputFolder folder_;
  RunState state_;
  Stepper stepper_;
  Schedule schedule_;
  int snapshot_number_;
};

}  // namespace

int run(const CommandLine& command, const Communicator& comm) {
  Timers timers;
  const bool only_check = command.action == CommandLine::Action::check;
  const Settings settings = load_settings(command, comm);
  const OutputFolder folder(comm);
  const int restart_number = command.restart_latest ? folder.latest() : settings.restart_number;
  if (!only_check && !command.overwrite) folder.require_free_after(restart_number);
  check_memory(settings, comm);
  Log(settings, comm).settings();

  std::optional<Run> run;
  timers.measure(Phase::start_up, [&] { run.emplace(settings, restart_number, comm, timers).load(); });
  only_check ? run->report_check() : run->evolve();
  return 0;
}

}  // namespace eidolon
