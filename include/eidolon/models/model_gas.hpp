#pragma once

#include <memory>
#include <vector>

#include "eidolon/models/frame.hpp"
#include "eidolon/models/settings.hpp"

namespace eidolon {

class GasDisc;

/// All zero where the model has no gas.
struct GasSample {
  double density = 0.0;
  Vec3 velocity{};
  double pressure = 0.0;
};

/// The gas of a model, as a function of the position in the box.
class ModelGas {
 public:
  void add(const GasDisc& disc, const Galaxy& galaxy);
  [[nodiscard]] bool empty() const { return discs_.empty(); }

  /// The mean over a cube, weighted by mass for the velocity; with `size` zero, the value at a point.
  /// A cube that is larger than a disc is thick still gets the right mass.
  [[nodiscard]] GasSample operator()(const Vec3& centre, double size = 0.0) const;

 private:
  struct PlacedDisc {
    std::shared_ptr<const GasDisc> disc;
    Galaxy galaxy;
    Frame frame;

    /// Adds `share` times the cube's means to `sum`, whose velocity holds momentum.
    void add_cube(const Vec3& centre, double size, double share, GasSample& sum) const;
  };

  std::vector<PlacedDisc> discs_;
};

}  // namespace eidolon
