#include "database/catalog.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "base/check.h"
#include "base/text.h"
#include "rules/shape.h"

namespace reachdb {
namespace {

BaseRelation DescribeBase(const std::string& name, const Relation& relation) {
  std::set<size_t> key(relation.key.begin(), relation.key.end());
  if (key.size() == relation.columns.size()) key.clear();
  std::vector<FileSpec> files = relation.more_files;
  files.insert(files.begin(), relation.file);
  return {.name = name,
          .columns = relation.columns,
          .key = {key.begin(), key.end()},
          .lifetime = relation.lifetime.value_or(Lifetimes::kForever),
          .requires_file = relation.requires_file,
          .files = std::move(files),
          .shape = relation.shape,
          .span = relation.span};
}

std::string WhereDeclared(const BaseRelation& relation) {
  const Place place = Locate(relation.span);
  if (place.line == 0) return "";
  return fmt::format("see {} at {}:{}", Quoted(relation.name), place.file, place.line);
}

Error WrongType(const BaseRelation& relation, size_t position, const Value& value) {
  const Column& column = relation.columns[position];
  const bool wants_quotes = column.type == ColumnType::kString && value.is_number();
  return {fmt::format("column {} of {} takes {}, not {}",
                      column.name.empty() ? std::to_string(position + 1) : Quoted(column.name),
                      Quoted(relation.name), Describe(column.type), Quoted(value.ToLiteral())),
          wants_quotes ? fmt::format("as a string it is written \"{}\"", value.ToLiteral())
                       : WhereDeclared(relation)};
}

}  // namespace

Status BaseRelation::Check(const Row& row) const {
  if (row.size() != columns.size()) {
    return Error{fmt::format("{} has {}, but this fact has {}", Quoted(name),
                             Counted(columns.size(), "column"), Counted(row.size(), "value")),
                 WhereDeclared(*this)};
  }
  for (size_t i = 0; i < row.size(); ++i) {
    if (!Fits(row[i], columns[i].type)) return WrongType(*this, i, row[i]);
  }
  return shape ? shape->Check(row) : Status();
}

std::optional<Row> BaseRelation::Respelled(const Row& row) const {
  std::optional<Row> stored;
  for (size_t i = 0; i < std::min(row.size(), columns.size()); ++i) {
    if (!columns[i].holds_truth) continue;
    const std::optional<Value> truth = ParseTruth(ToText(row[i]));
    if (!truth || *truth == row[i]) continue;
    if (!stored) stored = row;
    (*stored)[i] = *truth;
  }
  return stored;
}

Catalog::Catalog(const Program& program)
    : readable_(program.names_ignore_case), base_names_(program.names_ignore_case) {
  std::set<std::string> readable;
  for (const View& view : program.outputs) readable.insert(view.name);
  for (const View& view : program.views) readable.insert(view.name);
  for (const auto& [name, relation] : program.relations) {
    if (relation.hidden) continue;
    readable.insert(name);
    if (!relation.accepts_facts) continue;
    base_names_.Add(name);
    bases_.push_back(DescribeBase(name, relation));
  }
  for (const auto& [name, relation] : program.relations) {
    if (relation.hidden && relation.accepts_facts) bases_.push_back(DescribeBase(name, relation));
  }
  for (const std::string& name : readable) readable_.Add(name);
}

void Catalog::Bind(const Compiled& compiled, const Engine& engine) {
  for (BaseRelation& relation : bases_) {
    const std::string& stored = compiled.bases.at(relation.name);
    relation.id = engine.Find(stored);
    relation.has_twin = stored != relation.name;
    stored_.emplace(stored, &relation - bases_.data());
  }
  for (const Fact& fact : compiled.core.facts) bases_[stored_.at(fact.relation)].has_facts = true;
}

Result<const BaseRelation*> Catalog::FindBase(std::string_view name) const {
  if (const std::optional<size_t> number = base_names_.Find(name)) return &bases_[*number];
  if (readable_.Find(name)) {
    return Error{fmt::format("{} is computed by the program, and takes no facts", Quoted(name)),
                 "change the relations that it is computed from"};
  }
  return Error{fmt::format("the program has no relation {}", Quoted(name)),
               base_names_.Suggest(name, "those that take facts are")};
}

Status Catalog::SetLifetime(std::string_view name, double seconds) {
  REACHDB_ASSIGN(const BaseRelation* const relation, FindBase(name));
  REACHDB_TRY(CheckLifetime(seconds));
  bases_[static_cast<size_t>(relation - bases_.data())].lifetime = seconds;
  return {};
}

Result<const BaseRelation*> Catalog::ExpectFacts(std::string_view name) {
  if (const std::optional<size_t> number = base_names_.Find(name)) bases_[*number].has_facts = true;
  return FindBase(name);
}

std::string Catalog::Spelling(const std::string& name) const {
  const std::optional<size_t> number = readable_.Find(name);
  return number ? readable_[*number] : name;
}

Status CheckLifetime(double seconds) {
  if (seconds >= 0) return {};
  return Error{fmt::format("a lifetime is 0 or more seconds, not {}", seconds)};
}

}  // namespace reachdb
