#include "eidolon/hydro/reflux.hpp"

#include <algorithm>

#include "eidolon/hydro/state.hpp"

namespace eidolon {

namespace {

constexpr int batch = gas_variables;

/// Some channels of one edge ghost, on their way to its parent cell.
struct Handover {
  std::array<std::array<double, 3>, batch> gain;
  unsigned faces;
};

}  // namespace

void Refluxes::reset(Index octs, int channels) {
  channels_ = channels;
  entry_of_.assign(octs, -1);
  entries_.clear();
  gains_.clear();
}

Refluxes::Entry& Refluxes::entry(Index oct) {
  if (entry_of_[oct] < 0) {
    entry_of_[oct] = static_cast<Index>(entries_.size());
    entries_.push_back({{}, gains_.size()});
    gains_.resize(gains_.size() + 3 * static_cast<std::size_t>(channels_), Oct(0.0));
  }
  return entries_[entry_of_[oct]];
}

double* FluxLedger::account(const Layout& layout, Index ghost, int face, int channels) {
  if (ghosts_.empty()) ghosts_.resize(layout.outside_begin() - layout.edge_begin());
  Ghost& record = ghosts_[ghost - layout.edge_begin()];
  if (record.faces == 0) {
    record.first_sum = sums_.size();
    sums_.resize(sums_.size() + 6 * static_cast<std::size_t>(channels));
  }
  record.faces |= 1U << face;
  return &sums_[record.first_sum + static_cast<std::size_t>(face * channels)];
}

void FluxLedger::hand_up(const Layout& layout, const ParentLink& parents, Refluxes& refluxes) {
  ghosts_.resize(layout.outside_begin() - layout.edge_begin());
  const int channels = refluxes.channels_;
  for (int first = 0; first < channels; first += batch) {
    const int count = std::min(batch, channels - first);
    parents.push<Handover>(
        Children::edge,
        [&](Index ghost) {
          const Ghost& record = ghosts_[ghost - layout.edge_begin()];
          Handover handover{{}, record.faces};
          for_each_bit(record.faces, [&](int face) {
            const double* sums = &sums_[record.first_sum + static_cast<std::size_t>(face * channels + first)];
            for (int i = 0; i < count; ++i) handover.gain[i][face / 2] += sums[i];
          });
          return handover;
        },
        [&](Index oct, int cell, const Handover& handover) {
          if (handover.faces == 0) return;
          Refluxes::Entry& entry = refluxes.entry(oct);
          for_each_bit(handover.faces, [&](int face) { entry.replaced[face] |= 1U << cell; });
          Oct* gains = &refluxes.gains_[entry.first_gain + 3 * static_cast<std::size_t>(first)];
          for (int i = 0; i < count; ++i) {
            for (int axis = 0; axis < 3; ++axis) gains[3 * i + axis][cell] += handover.gain[i][axis];
          }
        });
  }
  ghosts_.clear();
  sums_.clear();
}

}  // namespace eidolon
