#include "server/selection.h"

#include <fmt/core.h>

#include <algorithm>
#include <string_view>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "formats/spelling.h"
#include "server/json.h"
#include "server/json_updates.h"
#include "server/limits.h"

namespace reachdb::server {
namespace {

Result<size_t> FindColumn(std::string_view name, const std::vector<std::string>& columns) {
  const auto named = std::ranges::count(columns, name);
  if (named == 1) return std::ranges::find(columns, name) - columns.begin();
  const std::optional<int64_t> number = PlainInteger(name);
  if (number && *number >= 1 && std::cmp_less_equal(*number, columns.size())) return *number - 1;
  return Error{
      fmt::format("{} column is called {}", named == 0 ? "no" : "more than one", Quoted(name)),
      fmt::format("give one of {}, or a number from 1 to {}", JsonStrings(columns),
                  columns.size())};
}

// As in a fact, but a bare string may have any characters.
Result<Value> ParseWanted(const std::string& text) {
  if (text == "null") return Value();
  if (!text.starts_with('"') && !text.starts_with('[')) return ValueFromSpelling(text);
  const Result<Row> row = ParseJsonRow('[' + text + ']');
  if (row.ok() && row->size() == 1) return row->front();
  return Error{Quoted(text) + " is not a JSON string or array"};
}

}  // namespace

bool Selection::Condition::Holds(const Value& field) const {
  if (relation == "=") return field == value;
  if (relation == "!=") return field != value;
  if (relation == "~") return Lowered(ToText(field)).find(value.string()) != std::string::npos;
  if (field.type() != value.type() && !(field.is_number() && value.is_number())) return false;
  if (field == value) return relation.ends_with('=');
  return (field < value) == relation.starts_with('<');
}

Result<Selection::Condition> Selection::ParseCondition(const std::string& text,
                                                       const std::vector<std::string>& columns) {
  const size_t at = std::min(text.find_first_of("=!<>~"), text.size());
  for (const std::string_view relation : {"!=", "<=", ">=", "=", "<", ">", "~"}) {
    if (!std::string_view(text).substr(at).starts_with(relation)) continue;
    Condition condition{.relation = std::string(relation)};
    REACHDB_ASSIGN(condition.column, FindColumn(text.substr(0, at), columns));
    const std::string wanted = text.substr(at + relation.size());
    REACHDB_ASSIGN(condition.value, relation == "~" ? Value(Lowered(wanted)) : ParseWanted(wanted));
    return condition;
  }
  return Error{"`where` takes COLUMN=VALUE, not " + Quoted(text),
               "in place of = there may be !=, <, <=, >, >=, or ~ for `contains`"};
}

Result<Selection> Selection::Parse(const Url& url, const std::vector<std::string>& columns,
                                   bool ordered) {
  Selection selection;
  for (const std::string& text : url.All("where")) {
    REACHDB_ASSIGN(selection.conditions_.emplace_back(), ParseCondition(text, columns));
  }
  const std::optional<std::string> sort = url.Find("sort");
  selection.sorts_ = sort || !ordered;
  if (sort) {
    selection.descending_ = sort->starts_with('-');
    REACHDB_ASSIGN(selection.sort_column_,
                   FindColumn(sort->substr(selection.descending_ ? 1 : 0), columns));
  }
  if (const std::optional<std::string> after = url.Find("after")) {
    if (!selection.sorts_)
      return Error{"`after` needs `sort`, since the program orders this view", "use `offset`"};
    const Result<Row> row = ParseJsonRow(*after);
    if (!row.ok() || row->size() != columns.size()) {
      return Error{
          fmt::format("`after` takes a JSON array of {}", Counted(columns.size(), "value"))};
    }
    selection.after_ = *row;
  }
  REACHDB_ASSIGN(selection.offset_,
                 url.Count("offset", 0, 0, selection.sorts_ ? kMaxPageRows : INT64_MAX));
  REACHDB_ASSIGN(selection.limit_, url.Count("limit", kDefaultPageRows, 0, kMaxPageRows));
  return selection;
}

std::map<size_t, Value> Selection::Equalities() const {
  std::map<size_t, Value> equalities;
  for (const Condition& condition : conditions_) {
    if (condition.relation == "=") equalities.emplace(condition.column, condition.value);
  }
  return equalities;
}

bool Selection::Precedes(const Row& left, const Row& right) const {
  if (left.empty()) return false;
  const auto order = left[sort_column_] <=> right[sort_column_];
  return order == 0 ? left < right : (order < 0) != descending_;
}

void Selection::Offer(const Row& row) {
  const auto holds = [&](const Condition& condition) {
    return condition.Holds(row[condition.column]);
  };
  if (!std::ranges::all_of(conditions_, holds)) return;
  ++count_;
  if (after_ && !Precedes(*after_, row)) return;
  ++count_after_;
  if (limit_ == 0) return;
  if (!sorts_) {
    if (count_after_ > offset_ && kept_.size() < limit_) kept_.push_back(row);
  } else if (!cutoff_ || Precedes(row, *cutoff_)) {
    kept_.push_back(row);
    if (kept_.size() == 2 * (offset_ + limit_ + 1)) Trim();
  }
}

void Selection::Trim() {
  const size_t wanted = offset_ + limit_ + 1;
  std::nth_element(kept_.begin(), kept_.begin() + wanted - 1, kept_.end(),
                   [this](const Row& left, const Row& right) { return Precedes(left, right); });
  kept_.resize(wanted);
  cutoff_ = kept_.back();
}

// The next page starts after this one's last row, so that changes in between make no other row
// repeat or go missing. If copies of that row are left, or it is too long for a URL, the next page
// keeps this one's start and skips further.
Selection::Page Selection::Finish(const Url& url) && {
  const bool has_more = limit_ > 0 && count_after_ > offset_ + limit_;
  std::string position = fmt::format("offset={}", offset_ + limit_);
  bool moves_start = false;
  if (sorts_) {
    std::sort(kept_.begin(), kept_.end(),
              [this](const Row& left, const Row& right) { return Precedes(left, right); });
    const size_t end = std::min(kept_.size(), offset_ + limit_);
    const std::string last = has_more ? JsonRow(kept_[end - 1]) : "";
    moves_start = has_more && kept_[end - 1] != kept_[end] && last.size() <= kMaxCursorBytes;
    if (moves_start) position = "after=" + UrlEscaped(last);
    kept_.resize(end);
    kept_.erase(kept_.begin(), kept_.begin() + std::min(offset_, kept_.size()));
  }
  Page page{std::move(kept_), count_};
  if (!has_more) return page;
  page.next.emplace();
  for (const auto& [name, value] : url.parameters) {
    if (name == "offset" || (name == "after" && moves_start)) continue;
    *page.next += fmt::format("{}={}&", name, UrlEscaped(value));
  }
  *page.next += position;
  return page;
}

}  // namespace reachdb::server
