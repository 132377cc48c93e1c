#pragma once

#include <vector>

#include "eidolon/hydro/face_fluxes.hpp"
#include "eidolon/hydro/floors.hpp"
#include "eidolon/hydro/pool.hpp"
#include "eidolon/hydro/reflux.hpp"

namespace eidolon {

/// One step of one level. The pointers may be null.
struct LevelStep {
  const Layout& layout;
  const Field<CellMask>& refined;
  GasFields& fields;  ///< With their ghosts filled.
  const Acceleration* gravity;
  const Refluxes* from_finer;
  FluxLedger& to_coarser;
  FloorCounts& floors;
  double dt;
};

/// The unsplit MUSCL-Hancock update, in place and in one pass along the curve.
///
/// An oct's prediction and fluxes are made when first needed and kept until their last use, so each is
/// computed once, and only those on the moving front of the curve take memory. An oct is overwritten after
/// all its neighbours were predicted, so every value is a function of the old state alone, whoever owns what.
class Sweep {
 public:
  /// Opens with half a kick, and leaves the other half to the caller. Returns whether all leaves are finite.
  bool run(const GasSettings& settings, const LevelStep& step);

 private:
  class Pass;

  /// Where an oct's prediction is, and the fluxes through the upper faces of its cells along each axis.
  struct Work {
    Index prediction = Pool<Linear>::nothing;
    std::array<Index, 3> flux{Pool<Oct>::nothing, Pool<Oct>::nothing, Pool<Oct>::nothing};
  };

  Pool<Linear> predictions_;
  Pool<Oct> fluxes_;
  std::vector<Work> work_;  // empty-handed between runs
};

}  // namespace eidolon
