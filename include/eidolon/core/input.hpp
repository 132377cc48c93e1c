#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "eidolon/core/namelist.hpp"
#include "eidolon/core/schema.hpp"

namespace eidolon {

/// The values of a namelist and its overrides, bound to their declarations. It remembers which of them the
/// run asks for, to write out those in force and to list the rest as ignored.
///
/// Bad input throws InputError, naming the file, line and key. `instance` counts the occurrences of a
/// repeatable group from 0. Text values live as long as the Input.
class Input {
 public:
  static constexpr int max_instances = 1000;

  /// Checks names, types and indices. `schema` must outlive the Input.
  Input(const Schema& schema, const namelist::File& file, std::string file_name);

  /// Applies `key=value`, `group.key=value` or `group(n).key=value` as if it came last in its group.
  void apply_override(const std::string& text);

  /// Refuses a switch for a feature we lack. Call it after the overrides, which may turn it off.
  void refuse_unsupported() const;

  /// The value given, or the default, checked against its range.
  template <class T>
  std::optional<T> find(const Parameter<T>& parameter, int instance = 0) {
    return find_array(parameter, instance)[0];
  }

  /// As `find`, but having no value is an error.
  template <class T>
  T get(const Parameter<T>& parameter, int instance = 0) {
    if (const auto value = find(parameter, instance)) return *value;
    refuse(parameter, "must be given", instance);
  }

  /// As `find`, for a key whose default depends on other keys.
  template <class T>
  T get_or(const Parameter<T>& parameter, T fallback, int instance = 0) {
    auto& value = use(parameter, instance).elements[0].value;
    if (!value) value = Stored<T>(fallback);
    return std::get<Stored<T>>(*value);
  }

  template <class T>
  std::vector<std::optional<T>> find_array(const Parameter<T>& parameter, int instance = 0) {
    std::vector<std::optional<T>> values;
    for (const Element& element : use(parameter, instance).elements) {
      values.push_back(element.value ? std::optional<T>(std::get<Stored<T>>(*element.value)) : std::nullopt);
    }
    return values;
  }

  /// For an array with a default.
  template <class T>
  std::vector<T> get_array(const Parameter<T>& parameter) {
    std::vector<T> values;
    for (const auto& value : find_array(parameter)) values.push_back(value.value());
    return values;
  }

  /// `value`, which came from `name`, times the factor for its unit; refused if a double cannot hold that.
  [[nodiscard]] double scaled(ParameterName name, double value, double factor, int instance = 0) const;

  /// Whether the user set it. Asking does not count as using it.
  [[nodiscard]] bool given(ParameterName name, int instance = 0) const;
  [[nodiscard]] int instances(std::string_view group) const;

  /// The value list as a namelist spells it, defaults included; empty if it has no value.
  [[nodiscard]] std::string value_text(ParameterName name, int instance = 0) const;

  // Messages about one key: "file, line 3: key=value: why".
  [[noreturn]] void refuse(ParameterName name, std::string_view why, int instance = 0) const;
  void warn(ParameterName name, std::string_view why, int instance = 0);
  void note(ParameterName name, std::string_view why);

  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  // These two are complete once the run has asked for all its values.
  [[nodiscard]] std::vector<std::string> notes() const;
  [[nodiscard]] std::string namelist_in_force() const;

 private:
  /// A line of the file if positive, the nth override if -n, and the default if 0.
  using Origin = int;

  struct Element {
    std::optional<Value> value;
    Origin origin = 0;
  };

  struct Entry {
    std::vector<Element> elements;
    Origin origin = 0;  ///< Of the last assignment.
    bool used = false;
    bool warned = false;
  };

  void bind(const namelist::Group& group);
  void assign(const Declaration& declaration, int instance, const namelist::Assignment& assignment,
              std::optional<Origin> override_origin);
  std::pair<const Declaration*, int> override_target(std::string_view prefix, const std::string& key,
                                                     const std::string& place);

  [[nodiscard]] const Declaration& declared(ParameterName name) const;
  [[nodiscard]] static Entry default_entry(const Declaration& declaration);
  [[nodiscard]] const Entry* find_entry(const Declaration& declaration, int instance) const;
  Entry& entry(const Declaration& declaration, int instance);
  Entry& use(ParameterName name, int instance);

  [[nodiscard]] std::string place(Origin origin) const;
  [[nodiscard]] std::string message(ParameterName name, std::string_view why, int instance) const;

  const Schema& schema_;
  std::string file_name_;
  std::vector<std::string> overrides_;
  std::map<std::string_view, std::vector<Origin>> group_origins_;
  std::map<std::pair<const Declaration*, int>, Entry> entries_;
  std::vector<std::string> warnings_;
  std::vector<std::string> notes_;
};

}  // namespace eidolon
