#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "eidolon/io/binary_file.hpp"

namespace eidolon {

/// The lines of a text file that start in one of `parts` equal ranges of its bytes, read in bounded pieces.
/// Lines may end in LF, CRLF or CR. UTF-16 comes out as UTF-8; other bytes come out as they are.
class LineReader {
 public:
  /// A longer line may come out cut, but still longer than this; what follows it is then unreliable.
  static constexpr std::int64_t longest_line = 1 << 16;

  LineReader(const std::filesystem::path& path, int part, int parts);

  /// The next line without its end, valid until the next call.
  [[nodiscard]] std::optional<std::string_view> next();
  /// The share of the range that has been fetched from the file, from 0 to 1.
  [[nodiscard]] double fetched() const;
  /// Whether all lines fetched so far have been handed out.
  [[nodiscard]] bool is_between_pieces() const { return rest_.empty(); }

 private:
  [[nodiscard]] std::int64_t line_start_from(std::int64_t offset) const;
  void fetch_piece();

  BinaryFile file_;
  std::string utf16_mark_;  ///< Empty unless the file is UTF-16.
  std::int64_t begin_ = 0;
  std::int64_t position_ = 0;
  std::int64_t end_ = 0;
  std::string piece_;
  std::string_view rest_;
};

}  // namespace eidolon
