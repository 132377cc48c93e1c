#include "eidolon/core/exact_sum.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace eidolon {
namespace {

ExactSum sum_of(const std::vector<double>& terms) {
  ExactSum sum;
  for (const double term : terms) sum.add(term);
  return sum;
}

/// Numbers of either sign with full mantissas, over 360 decades.
rc::Gen<double> any_term() {
  const auto mantissa = rc::gen::inRange<std::int64_t>(-(1LL << 53), 1LL << 53);
  const auto scale = [](std::int64_t digits, int exponent) {
    return std::ldexp(static_cast<double>(digits), exponent);
  };
  return rc::gen::resize(rc::kNominalSize, rc::gen::apply(scale, mantissa, rc::gen::inRange(-600, 600)));
}

std::vector<double> draw_terms() { return *rc::gen::container<std::vector<double>>(any_term()); }

TEST(ExactSum, StartsAtZero) { EXPECT_EQ(ExactSum().value(), 0.0); }

TEST(ExactSum, KeepsWhatPlainAdditionLoses) { EXPECT_EQ(sum_of({1e300, 1e-300, -1e300}).value(), 1e-300); }

TEST(ExactSum, HoldsTheWholeRangeOfNormalNumbers) {
  constexpr double largest = std::numeric_limits<double>::max();
  constexpr double smallest = std::numeric_limits<double>::min();
  EXPECT_EQ(sum_of({largest, largest, -largest}).value(), largest);
  EXPECT_EQ(sum_of({-smallest}).value(), -smallest);
}

TEST(ExactSum, IsNanAfterATermThatIsNotFinite) {
  EXPECT_TRUE(std::isnan(sum_of({1.0, std::numeric_limits<double>::infinity(), 2.0}).value()));
  EXPECT_TRUE(std::isnan(sum_of({std::numeric_limits<double>::quiet_NaN(), -1.0}).value()));
}

RC_GTEST_PROP(ExactSum, AgreesWithIntegerArithmetic, (const std::vector<std::int32_t>& terms)) {
  ExactSum sum;
  std::int64_t expected = 0;
  for (const std::int32_t term : terms) {
    sum.add(term);
    expected += term;
  }
  RC_ASSERT(sum.value() == static_cast<double>(expected));
}

RC_GTEST_PROP(ExactSum, DoesNotDependOnOrder, ()) {
  std::vector<double> terms = draw_terms();
  const double as_drawn = sum_of(terms).value();
  std::sort(terms.begin(), terms.end());
  RC_ASSERT(sum_of(terms).value() == as_drawn);
}

RC_GTEST_PROP(ExactSum, CancelsWithoutRemainder, ()) {
  const std::vector<double> terms = draw_terms();
  const double survivor = *any_term();
  ExactSum sum = sum_of(terms);
  sum.add(survivor);
  for (const double term : terms) sum.add(-term);
  RC_ASSERT(sum.value() == survivor);
}

RC_GTEST_PROP(ExactSum, AddingDigitsAddsSums, ()) {
  const std::vector<double> more_terms = draw_terms();
  ExactSum by_digits = sum_of(draw_terms());
  ExactSum by_terms = by_digits;
  for (const double term : more_terms) by_terms.add(term);

  ExactSum more = sum_of(more_terms);
  const auto digits = by_digits.digits();
  std::transform(digits.begin(), digits.end(), more.digits().begin(), digits.begin(), std::plus());
  RC_ASSERT(by_digits.value() == by_terms.value());
}

}  // namespace
}  // namespace eidolon
