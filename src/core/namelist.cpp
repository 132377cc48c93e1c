#include "eidolon/core/namelist.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "eidolon/core/errors.hpp"
#include "eidolon/core/text.hpp"

namespace eidolon::namelist {
namespace {

bool is_one_of(char c, std::string_view set) { return set.find(c) != set.npos; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_name_character(char c) { return is_letter(c) || is_digit(c) || c == '_'; }

/// Text copied from a web page or a PDF has these for blanks.
constexpr std::string_view no_break_space = "\xC2\xA0";

/// A place in the text. To look ahead, advance a copy.
struct Cursor {
  std::string_view rest;
  int line = 1;

  [[nodiscard]] bool at_end() const { return rest.empty(); }
  [[nodiscard]] bool at(std::string_view set) const { return !at_end() && is_one_of(rest[0], set); }
  [[nodiscard]] bool at_space() const { return at(" \t\f\v") || rest.starts_with(no_break_space); }
  [[nodiscard]] bool at_separator() const { return at_end() || at_space() || at("\n,/!&$"); }

  char take() {
    const char c = rest[0];
    rest.remove_prefix(1);
    if (c == '\n') ++line;
    return c;
  }

  bool skip(std::string_view set) {
    if (!at(set)) return false;
    take();
    return true;
  }

  template <class Predicate>
  std::string_view take_while(Predicate wanted) {
    const std::string_view start = rest;
    while (!at_end() && wanted(rest[0])) take();
    return start.substr(0, start.size() - rest.size());
  }

  std::string take_name() {
    return !at_end() && is_letter(rest[0]) ? to_lower(take_while(is_name_character)) : std::string();
  }

  /// Stays on the line.
  void skip_spaces() {
    while (at_space()) rest.remove_prefix(rest.starts_with(no_break_space) ? no_break_space.size() : 1);
  }

  void skip_blanks() {
    do {
      skip_spaces();
    } while (skip("\n"));
  }

  void skip_blanks_and_comments() {
    for (skip_blanks(); at("!"); skip_blanks()) take_while([](char c) { return c != '\n'; });
  }

  /// A name followed by `=` or `(` is a key, even where a logical such as `t` could stand.
  [[nodiscard]] bool at_key() const {
    Cursor ahead = *this;
    if (ahead.take_name().empty()) return false;
    ahead.skip_blanks_and_comments();
    return ahead.at("=(");
  }

  /// The start of what follows, for a message.
  [[nodiscard]] std::string preview() const { return excerpt(rest.substr(0, rest.find('\n'))); }
};

class Parser {
 public:
  Parser(std::string_view text, const std::string& source, bool is_file)
      : cursor_{text}, source_(source), is_file_(is_file) {}

  File file() {
    File file;
    bool at_line_start = true;
    while (!cursor_.at_end()) {
      if (cursor_.at("!")) {
        cursor_.take_while([](char c) { return c != '\n'; });
      } else if (at_group(at_line_start)) {
        file.groups.push_back(group());
        at_line_start = true;
      } else if (at_line_start && cursor_.at_key()) {
        file.strays.push_back({.key = cursor_.take_name(), .line = cursor_.line});
        at_line_start = false;
      } else if (cursor_.at_space()) {
        cursor_.skip_spaces();
      } else {
        at_line_start = cursor_.take() == '\n';
      }
    }
    return file;
  }

  Assignment lone_assignment() {
    cursor_.skip_blanks();
    if (!cursor_.at_key()) fail("expected key=value");
    Assignment result = assignment();
    if (!cursor_.at_end()) fail(fmt::format("unexpected '{}' after the value", cursor_.preview()));
    return result;
  }

 private:
  [[noreturn]] void fail_at(int line, std::string_view why) const {
    throw InputError(fmt::format("{}: {}", is_file_ ? place(source_, line) : source_, why));
  }
  [[noreturn]] void fail(std::string_view why) const { fail_at(cursor_.line, why); }

  /// Prose may hold `R&D` or `$HOME`, while a misspelt group must still be seen as one.
  [[nodiscard]] bool at_group(bool at_line_start) const {
    Cursor ahead = cursor_;
    if (!ahead.skip("&$")) return false;
    const std::string name = ahead.take_name();
    if (name.empty() || name == "end") return false;
    if (at_line_start && cursor_.at("&")) return true;
    if (!ahead.at_separator()) return false;
    ahead.skip_blanks();
    return name.ends_with("_params") || (at_line_start && ahead.at_key());
  }

  Group group() {
    cursor_.take();
    Group group{.name = cursor_.take_name(), .line = cursor_.line};
    while (!skip_end_of(group)) {
      if (cursor_.skip(",")) continue;
      if (!cursor_.at_key()) {
        fail(fmt::format("expected key=value in &{}, but found '{}'", excerpt(to_upper(group.name)),
                         cursor_.preview()));
      }
      group.assignments.push_back(assignment());
    }
    return group;
  }

  bool skip_end_of(const Group& group) {
    cursor_.skip_blanks_and_comments();
    if (cursor_.skip("/")) {
      // Fortran would drop the rest of the group without a word.
      if (!cursor_.at_end() && (is_name_character(cursor_.rest[0]) || cursor_.at("."))) {
        fail(
            fmt::format("the '/' before '{}' would end &{}: put a path in quotes, and write a fraction "
                        "as a decimal",
                        cursor_.preview(), excerpt(to_upper(group.name))));
      }
      return true;
    }
    if (!cursor_.at_end() && !cursor_.at("&$")) return false;
    if (cursor_.skip("&$") && cursor_.take_name() == "end") return true;
    fail(fmt::format("&{} from line {} is not closed with '/'", excerpt(to_upper(group.name)), group.line));
  }

  Assignment assignment() {
    Assignment result{.key = cursor_.take_name(), .line = cursor_.line};
    const std::string key = excerpt(result.key);
    cursor_.skip_blanks_and_comments();
    if (cursor_.skip("(")) {
      do {
        result.subscripts.push_back(subscript(key));
      } while (cursor_.skip(","));
      if (!cursor_.skip(")")) fail(fmt::format("{}: expected ')' but found '{}'", key, cursor_.preview()));
      cursor_.skip_blanks();
    }
    if (!cursor_.skip("=")) fail(fmt::format("{}: expected '=' but found '{}'", key, cursor_.preview()));
    read_items(key, result);
    return result;
  }

  std::optional<std::int64_t> index(const std::string& key) {
    cursor_.skip_blanks();
    const auto digits = cursor_.take_while([](char c) { return is_digit(c) || c == '+' || c == '-'; });
    cursor_.skip_blanks();
    if (digits.empty()) return std::nullopt;
    const auto value = parse_fortran_integer(digits);
    if (!value || *value > max_repeat || *value < -max_repeat) {
      fail(fmt::format("{}: the index {} is out of range", key, excerpt(digits)));
    }
    return value;
  }

  Subscript subscript(const std::string& key) {
    Subscript result;
    result.first = index(key);
    result.is_section = cursor_.skip(":");
    if (!result.is_section) {
      if (!result.first) fail(fmt::format("{}: expected an index but found '{}'", key, cursor_.preview()));
      return result;
    }
    result.last = index(key);
    if (cursor_.skip(":")) result.stride = index(key).value_or(0);
    if (result.stride == 0) fail(fmt::format("{}: a section needs a stride other than 0", key));
    return result;
  }

  void read_items(const std::string& key, Assignment& assignment) {
    std::vector<Item>& list = assignment.items;
    bool comma_is_null = true;  // as it is after `=` and after another comma
    bool shifted = false;       // whether gfortran has by now counted the nulls differently
    while (true) {
      cursor_.skip_spaces();
      const bool at_comment = cursor_.at("!");
      const bool at_line_end = cursor_.at("\n");
      cursor_.skip_blanks_and_comments();
      if (cursor_.at_end() || cursor_.at("/&$") || cursor_.at_key()) return;
      const bool comma = cursor_.skip(",");
      shifted =
          shifted || (comma ? at_line_end && (list.empty() || !comma_is_null) : at_comment && comma_is_null);
      if (!comma) {
        list.push_back(item(key));
        assignment.gfortran_differs = shifted;
      } else if (comma_is_null) {
        list.push_back({.line = cursor_.line});
      }
      comma_is_null = comma;
    }
  }

  Item item(const std::string& key) {
    Item result{.repeat = repeat_count(key), .line = cursor_.line};
    if (cursor_.at("'\"")) {
      result.kind = Item::Kind::quoted;
      result.text = quoted(key);
    } else if (!cursor_.at_separator()) {
      result.kind = Item::Kind::word;
      while (!cursor_.at_separator()) result.text += cursor_.take();
      if (result.text.find('=') != result.text.npos) {
        fail(fmt::format("'{}' after {} is neither a value nor key=value", excerpt(result.text), key));
      }
    }
    if (result.text.size() > max_token_bytes) {
      fail_at(result.line, fmt::format("{}: a value may be at most {} bytes long", key, max_token_bytes));
    }
    return result;
  }

  int repeat_count(const std::string& key) {
    Cursor ahead = cursor_;
    const std::string_view digits = ahead.take_while(is_digit);
    if (digits.empty() || !ahead.skip("*")) return 1;
    const auto count = parse_fortran_integer(digits);
    if (!count || *count < 1 || *count > max_repeat) {
      fail(fmt::format("{}: the repeat count {} must be from 1 to {}", key, excerpt(digits), max_repeat));
    }
    cursor_ = ahead;
    return static_cast<int>(*count);
  }

  std::string quoted(const std::string& key) {
    const int line = cursor_.line;
    const char quote = cursor_.take();
    std::string text;
    while (true) {
      if (cursor_.at_end()) fail_at(line, fmt::format("{}: the string has no closing quote", key));
      const char c = cursor_.take();
      if (c == quote && !cursor_.skip({&quote, 1})) break;
      if (c != '\n') text += c;
    }
    if (!cursor_.at_separator()) {
      fail_at(line,
              fmt::format("{}: the string runs into '{}'; is a quote missing?", key, cursor_.preview()));
    }
    text.erase(text.find_last_not_of(' ') + 1);
    return text;
  }

  Cursor cursor_;
  const std::string& source_;
  bool is_file_;
};

}  // namespace

File parse(std::string_view bytes, const std::string& file_name) {
  if (bytes.size() > max_file_bytes) {
    throw InputError(fmt::format("{}: a namelist may hold at most {} bytes", file_name, max_file_bytes));
  }
  const std::string text = decode_text(bytes);
  if (const std::size_t zero = text.find('\0'); zero != text.npos) {
    const auto line = 1 + std::ranges::count(std::string_view(text).substr(0, zero), '\n');
    throw InputError(place(file_name, static_cast<int>(line)) +
                     ": found a zero byte; this is not a text file");
  }
  return Parser(text, file_name, true).file();
}

Assignment parse_assignment(std::string_view text, const std::string& place) {
  return Parser(text, place, false).lone_assignment();
}

std::string place(std::string_view file_name, int line) {
  return fmt::format("{}, line {}", file_name, line);
}

}  // namespace eidolon::namelist
