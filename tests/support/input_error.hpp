#pragma once

#include <gmock/gmock.h>

#include <string>

#include "eidolon/core/errors.hpp"

namespace eidolon {

/// Matches a function that throws an InputError whose message holds `text`.
inline auto refuses_with(const std::string& text) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(text));
}

}  // namespace eidolon
