#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// The syntax of Fortran namelists. What the keys are, and so what the values mean, is up to `Input`.
namespace eidolon::namelist {

inline constexpr std::size_t max_file_bytes = 1 << 20;
inline constexpr std::size_t max_token_bytes = 4096;
inline constexpr int max_repeat = 10000;

/// One index, `2`, or one section, `2:4`, `:`, `1:5:2`.
struct Subscript {
  std::optional<std::int64_t> first;
  std::optional<std::int64_t> last;
  std::int64_t stride = 1;
  bool is_section = false;
};

/// One item of a value list. A null leaves its elements as they are.
struct Item {
  enum class Kind : std::uint8_t { null, word, quoted };
  Kind kind = Kind::null;
  std::string text{};
  int repeat = 1;
  int line = 0;
};

struct Assignment {
  std::string key{};  ///< In lower case.
  std::vector<Subscript> subscripts{};
  std::vector<Item> items{};
  int line = 0;
  bool gfortran_differs = false;  ///< Whether gfortran 12 would put the values into other elements.
};

struct Group {
  std::string name{};  ///< In lower case.
  std::vector<Assignment> assignments{};
  int line = 0;
};

struct File {
  std::vector<Group> groups;
  std::vector<Assignment> strays;  ///< Lines outside every group that start with `key=`; without values.
};

/// Takes the bytes of a file in any encoding that `decode_text` knows. Throws InputError.
[[nodiscard]] File parse(std::string_view bytes, const std::string& file_name);

/// One `key=values` and nothing else. Throws InputError with a message that starts with `place`.
[[nodiscard]] Assignment parse_assignment(std::string_view text, const std::string& place);

/// How messages name a line of a file.
[[nodiscard]] std::string place(std::string_view file_name, int line);

}  // namespace eidolon::namelist
