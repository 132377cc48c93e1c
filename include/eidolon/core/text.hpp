#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace eidolon {

/// Whether a file that starts with `bytes` is UTF-16, by its byte-order mark or by its pattern of zeros.
[[nodiscard]] bool is_utf16(std::string_view bytes);

/// The text of a whole file as valid UTF-8 with '\n' line ends and no byte-order mark.
/// Takes UTF-8 and UTF-16; a byte that is not valid UTF-8 is read as Latin-1.
[[nodiscard]] std::string decode_text(std::string_view bytes);

/// A finite real as Fortran writes it: `8`, `+.5`, `1.d-12`, `2D2`, `1.5-3`. The whole of `text` must be
/// the number. NaN, infinity and overflow give nothing; underflow gives zero.
[[nodiscard]] std::optional<double> parse_fortran_real(std::string_view text);

/// An optional sign and digits.
[[nodiscard]] std::optional<std::int64_t> parse_fortran_integer(std::string_view text);

/// An optional period, then `t` or `f` in either case, then anything.
[[nodiscard]] std::optional<bool> parse_fortran_logical(std::string_view text);

// These two change ASCII letters only, whatever the locale.
[[nodiscard]] std::string to_lower(std::string_view text);
[[nodiscard]] std::string to_upper(std::string_view text);

/// `text` made fit for a message: shortened, with anything but printable ASCII shown as \xNN.
[[nodiscard]] std::string excerpt(std::string_view text);

/// The number of insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`.
[[nodiscard]] std::size_t edit_distance(std::string_view a, std::string_view b);

}  // namespace eidolon
