#pragma once

#include <cstdint>
#include <string>

#include "eidolon/core/schema.hpp"

namespace eidolon {

enum class HelpFormat : std::uint8_t { text, markdown };

/// Every key with its default, unit and meaning, then what is ignored and what is refused.
[[nodiscard]] std::string describe_schema(const Schema& schema, HelpFormat format);

}  // namespace eidolon
