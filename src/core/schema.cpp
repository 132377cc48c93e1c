#include "eidolon/core/schema.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "eidolon/core/text.hpp"

namespace eidolon {
namespace {

/// Longer than every known name; cutting there bounds the cost of comparing.
constexpr std::size_t longest_name = 40;

std::string quote(std::string_view text) {
  std::string result = "'";
  for (const char c : text) result.append(c == '\'' ? 2 : 1, c);
  return result + "'";
}

std::string describe_range(const Range& range) {
  const std::string low = fmt::format("{} {}", range.excludes_low ? "greater than" : "at least", range.low);
  std::string high = fmt::format("{} {}", range.excludes_high ? "less than" : "at most", range.high);
  if (std::isinf(range.high)) return std::isinf(range.low) ? "" : low;
  if (std::isinf(range.low)) return high;
  if (range.excludes_low || range.excludes_high) return low + " and " + high;
  return fmt::format("from {} to {}", range.low, range.high);
}

}  // namespace

void Schema::add_declaration(const Declaration& declaration) {
  if (!find_group(declaration.group) || find_key({declaration.group, declaration.key})) {
    throw std::logic_error(fmt::format("{} is declared twice, or before its group", declaration.key));
  }
  keys_.push_back(declaration);
}

void Schema::add_lists(Support support, std::string_view help, std::initializer_list<KeyList> lists) {
  for (const KeyList& list : lists) {
    for (const std::string_view key : split_words(list.keys)) {
      add_declaration({.group = list.group,
                       .key = key,
                       .type = list.type,
                       .support = support,
                       .length = list.length,
                       .columns = list.columns,
                       .help = help});
    }
  }
}

void Schema::ignore(std::string_view reason, std::initializer_list<KeyList> lists) {
  add_lists(Support::ignored, reason, lists);
}

void Schema::refuse(std::string_view feature, std::initializer_list<KeyList> lists) {
  add_lists(Support::refused, feature, lists);
}

const GroupDeclaration* Schema::find_group(std::string_view name) const {
  const auto found = std::ranges::find(groups_, name, &GroupDeclaration::name);
  return found == groups_.end() ? nullptr : &*found;
}

std::vector<const Declaration*> Schema::find_anywhere(std::string_view key) const {
  std::vector<const Declaration*> found;
  for (const Declaration& declaration : keys_) {
    if (declaration.key == key) found.push_back(&declaration);
  }
  return found;
}

const Declaration* Schema::find_key(ParameterName name) const {
  const GroupDeclaration* group = find_group(name.group);
  if (!group) return nullptr;
  for (const Declaration* declaration : find_anywhere(name.key)) {
    if (declaration->group == name.group) return declaration;
    if (std::ranges::count(split_words(group->stands_for), declaration->group) > 0) return declaration;
  }
  return nullptr;
}

std::string Schema::explain_unknown_group(std::string_view name) const {
  const auto distance = [&](const GroupDeclaration& group) {
    return edit_distance(name.substr(0, longest_name), group.name);
  };
  return fmt::format("unknown group {}; the nearest known one is {}", group_label(name),
                     group_label(std::ranges::min_element(groups_, {}, distance)->name));
}

std::string Schema::explain_unknown_key(ParameterName name) const {
  if (const auto homes = find_anywhere(name.key); !homes.empty()) {
    return fmt::format("{} is not a key of {}; it belongs in {}", name.key, group_label(name.group),
                       group_label(homes.front()->group));
  }
  const auto is_here = [&](const Declaration& known) { return find_key({name.group, known.key}) == &known; };
  const auto distance = [&](const Declaration& known) {
    return std::pair(edit_distance(name.key.substr(0, longest_name), known.key), !is_here(known));
  };
  const Declaration& nearest = *std::ranges::min_element(keys_, {}, distance);
  return fmt::format("unknown key {}{}; the nearest known one is {}{}", excerpt(name.key),
                     name.group.empty() ? "" : " in " + group_label(name.group), nearest.key,
                     is_here(nearest) ? "" : " in " + group_label(nearest.group));
}

std::vector<std::string_view> split_words(std::string_view words) {
  std::vector<std::string_view> result;
  for (std::size_t start = words.find_first_not_of(' '); start != words.npos;) {
    const std::size_t end = words.find(' ', start);
    result.push_back(words.substr(start, end - start));
    start = words.find_first_not_of(' ', end);
  }
  return result;
}

std::string group_label(std::string_view group) { return fmt::format("&{}", excerpt(to_upper(group))); }

std::string format_value(const Value& value) {
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? ".true." : ".false.";
  if (const auto* integer = std::get_if<Integer>(&value)) return std::to_string(*integer);
  if (const auto* real = std::get_if<double>(&value)) return fmt::format("{}", *real);
  return quote(std::get<std::string>(value));
}

std::string describe_allowed(const Declaration& declaration) {
  if (declaration.type != ValueType::text) return describe_range(declaration.range);
  const auto choices = split_words(declaration.choices);
  std::string result;
  for (std::size_t i = 0; i < choices.size(); ++i) {
    result += (i == 0 ? "" : i + 1 == choices.size() ? " or " : ", ") + quote(choices[i]);
  }
  return result;
}

}  // namespace eidolon
