#pragma once

#include "eidolon/hydro/slopes.hpp"
#include "eidolon/hydro/state.hpp"

namespace eidolon {

/// A quantity that is linear inside each cell.
struct Linear {
  Oct centre;
  Slopes slope;

  [[nodiscard]] Oct lower_face(int axis) const { return multiply_add(-0.5, slope[axis], centre); }
  [[nodiscard]] Oct upper_face(int axis) const { return multiply_add(0.5, slope[axis], centre); }
};

/// In the order of Primitive.
using LinearGas = std::array<Linear, gas_variables>;

/// Hancock's predictor (van Leer 1984): limited slopes, and centres moved on in time by Euler's equations.
class Predictor {
 public:
  /// Predicts `interval` ahead. The fields' ghosts must be filled. A `velocity_limiter` of its own must be
  /// `central`, beside `monotonised_central`.
  Predictor(const Layout& layout, const GasFields& fields, const Acceleration* gravity,
            const EquationOfState& eos, Limiter limiter, Limiter velocity_limiter, double interval);

  /// Cells whose faces would not keep a positive density and pressure stay flat.
  void predict(Index oct, Linear* gas) const { (this->*kernel_)(oct, gas); }
  void predict_scalar(std::size_t scalar, Index oct, Linear& fraction) const;

 private:
  template <Limiter limiter, Limiter velocity_limiter>
  void predict_with(Index oct, Linear* gas) const;

  void (Predictor::*kernel_)(Index, Linear*) const = nullptr;
  const Neighbours* near_;
  const GasFields* fields_;
  const Acceleration* gravity_;
  Limiter limiter_;

  double interval_;
  double interval_by_size_;
  double modulus_by_pressure_;  // rho c^2 is linear in the pressure and the density, for every kind of gas
  double modulus_by_density_;
};

}  // namespace eidolon
