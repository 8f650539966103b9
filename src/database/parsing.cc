#include "database/parsing.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <memory>
#include <string_view>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "database/fact_directory.h"
#include "database/linking.h"
#include "formats/text_file.h"
#include "lang/datalog/datalog.h"
#include "lang/sql/sql.h"
#include "rules/outputs.h"
#include "rules/strata.h"

namespace reachdb {
namespace {

// The name of the text that includes several parts in Datalog, each by its position.
constexpr std::string_view kPartsName = "(the parts of the program)";

bool IsWordByte(char byte) {
  return byte == '_' || std::isalnum(static_cast<unsigned char>(byte)) != 0;
}

bool HasWord(std::string_view text, std::string_view word) {
  for (size_t at = text.find(word); at != std::string_view::npos; at = text.find(word, at + 1)) {
    const size_t end = at + word.size();
    const bool starts = at == 0 || !IsWordByte(text[at - 1]);
    if (starts && (end == text.size() || !IsWordByte(text[end]))) return true;
  }
  return false;
}

bool Mentions(const Program& program, const std::string& name) {
  return std::ranges::any_of(program.sources, [&](const auto& source) {
    return program.names_ignore_case ? HasWord(Lowered(source->text), Lowered(name))
                                     : HasWord(source->text, name);
  });
}

bool IsStorable(const Value& value, size_t depth = 0) {
  if (!value.is_list()) return !value.is_number() || std::isfinite(value.number());
  return depth < kMaxListDepth &&
         std::ranges::all_of(
             value.list(), [&](const Value& element) { return IsStorable(element, depth + 1); });
}

Status CheckLength(const Source& source) {
  if (source.text.size() <= kMaxProgramBytes) return {};
  return Error{fmt::format("the program is longer than the limit of {} bytes", kMaxProgramBytes),
               "load its facts from files",
               {.file = source.name}};
}

Status CheckRecipe(const durable::Recipe& recipe) {
  std::set<std::string_view> names;
  for (const Source& part : recipe.parts) {
    REACHDB_TRY(CheckLength(part));
    if (names.insert(part.name).second) continue;
    return Error{"two parts of the program are called " + Quoted(part.name)};
  }
  for (const auto& [name, value] : recipe.parameters) {
    if (IsStorable(value)) continue;
    return Error{fmt::format("the parameter {} is not finite, or nests deeper than {} lists",
                             Quoted(name), kMaxListDepth)};
  }
  return {};
}

bool IsSql(const Source& source) { return Lowered(source.name).ends_with(".sql"); }

// `values(X) :- ...` and `select(X) :- ...` are rules.
bool IsSqlQuestion(const Source& question) {
  std::string_view text = question.text;
  text.remove_prefix(std::min(text.find_first_not_of("( \t\r\n"), text.size()));
  const std::string word =
      Lowered(text.substr(0, std::ranges::find_if_not(text, IsWordByte) - text.begin()));
  const bool is_rule = text.substr(word.size()).starts_with('(') && text.find(":-") != text.npos;
  return IsSql(question) || text.starts_with("--") ||
         (!is_rule && (word == "select" || word == "with" || word == "values" || word == "table"));
}

const View* FindNamedView(const Program& program, const std::string& name) {
  const auto found = std::ranges::find(program.views, name, &View::name);
  return found == program.views.end() ? nullptr : &*found;
}

std::vector<std::string> NamesIn(const Program& program) {
  std::vector<std::string> names;
  for (const auto& [name, relation] : program.relations) {
    if (!relation.hidden) names.push_back(name);
  }
  for (const View& view : program.views) names.push_back(view.name);
  return names;
}

// A question defines only new relations, and reads only those and the database's.
Status CheckQuestion(const Program& question, const Program& program) {
  std::set<std::string> defined = RelationsWithRules(question);
  for (const Fact& fact : question.facts) defined.insert(fact.relation);
  const std::vector<std::string> known = NamesIn(program);
  for (const auto& [name, relation] : question.relations) {
    const bool is_known = std::ranges::count(known, name) > 0;
    if (relation.requires_file) return ErrorAt(relation.span, "a question cannot read a file");
    if (relation.hidden || is_known != defined.contains(name)) continue;
    if (!is_known) {
      return ErrorAt(relation.span, "unknown relation " + Quoted(name),
                     SuggestSimilar(name, known));
    }
    return ErrorAt(relation.span, "a question cannot add to " + Quoted(name),
                   "give its own relations new names");
  }
  return {};
}

Result<View> AnswerOf(const Program& question, const Source& source) {
  REACHDB_ASSIGN(const Strata strata, Stratify(question));
  REACHDB_ASSIGN(std::vector<View> outputs, ResolveOutputs(question, strata, {}));
  if (outputs.size() == 1) return std::move(outputs.front());
  return Error{
      fmt::format("a question asks for one relation, and this asks for {}", outputs.size()),
      "end it with one line such as `?- reach(a, X).`",
      {.file = source.name}};
}

// Leaves the query of `source` as the only output, under a name that no other language has taken.
Status KeepOnlyQuery(Program& program, const Source& source, const Program& other) {
  const auto is_its = [&](Span span) { return span.source == program.sources.back().get(); };
  for (const Fact& fact : program.facts) {
    if (!is_its(fact.span)) continue;
    return ErrorAt(fact.span, "a question cannot insert rows", "use VALUES in a WITH");
  }
  if (program.outputs.size() != 1 || !is_its(program.outputs[0].span) ||
      program.outputs[0].name != "result") {
    return Error{"a question in SQL is a query", "start it with SELECT", {.file = source.name}};
  }
  std::erase_if(program.views, [&](const View& view) { return is_its(view.span); });
  if (program.outputs[0].relation == "result") HideRelation(program, "result", other);
  return {};
}

}  // namespace

void InheritNames(std::vector<Column>& columns, std::span<const Column> named) {
  for (size_t i = 0; named.size() == columns.size() && i < columns.size(); ++i) {
    const std::string number = fmt::format("column{}", i + 1);
    if (!columns[i].name.empty() && columns[i].name != number) continue;
    const bool is_free = std::ranges::count(columns, named[i].name, &Column::name) == 0;
    columns[i].name = is_free && !named[i].name.empty() ? named[i].name : number;
  }
}

Result<Program> Assembler::Assemble() {
  REACHDB_TRY(CheckRecipe(*recipe_));
  REACHDB_ASSIGN(Program program, Join(nullptr));
  for (const auto& [name, value] : recipe_->parameters) {
    if (recipe_->parts.empty() || Mentions(program, name)) continue;
    notes_.push_back({.message = fmt::format("the parameter {} is not used", Quoted(name)),
                      .place = {.file = recipe_->parts.front().name}});
  }
  return program;
}

Result<Program> Assembler::Assemble(const Source& question) {
  REACHDB_TRY(CheckLength(question));
  if (IsSqlQuestion(question)) return Join(&question);
  REACHDB_ASSIGN(Program program, Join(nullptr));
  REACHDB_TRY(AddDatalogQuestion(program, question));
  return program;
}

// SQL must know the columns of what it reads, and Datalog seldom need, so that goes first unless
// it fails.
Result<Program> Assembler::Join(const Source* query) {
  Result<Program> program = JoinInOrder(query, /*sql_first=*/false);
  const auto sql_parts = static_cast<size_t>(std::ranges::count_if(recipe_->parts, IsSql));
  if (!program.ok() && sql_parts > 0 && sql_parts < recipe_->parts.size()) {
    Result<Program> reversed = JoinInOrder(query, /*sql_first=*/true);
    if (reversed.ok()) program = std::move(reversed);
  }
  if (program.ok()) AddShelves(*program);
  return program;
}

Result<Program> Assembler::JoinInOrder(const Source* query, bool sql_first) {
  notes_.clear();
  borrowed_.clear();
  Unit sql;
  if (sql_first) {
    REACHDB_ASSIGN(sql, ParseSqlParts({}, query));
  }
  REACHDB_ASSIGN(Unit datalog, ParseDatalogParts(sql.program));
  Program& program = datalog.program;
  if (!sql_first) {
    REACHDB_ASSIGN(sql, ParseSqlParts(program, query));
  }
  if (query != nullptr) {
    REACHDB_TRY(KeepOnlyQuery(sql.program, *query, program));
    program.outputs.clear();
  } else if (program.outputs.empty() && !program.rules.empty()) {
    sql.program.outputs.clear();  // They are then the views that none of either language uses.
  }
  if (sql.program.sources.empty()) return std::move(program);
  if (program.sources.empty()) return std::move(sql.program);
  REACHDB_TRY(Link(program, std::move(sql.program), sql.borrowed));
  return std::move(program);
}

Result<Assembler::Unit> Assembler::ParseDatalogParts(const Program& other) {
  Source all{std::string(kPartsName)};
  std::vector<const Source*> parts;
  for (const Source& part : recipe_->parts) {
    if (IsSql(part)) continue;
    all.text += fmt::format(".include \"{}\"\n", &part - recipe_->parts.data());
    parts.push_back(&part);
  }
  Unit unit;
  if (parts.empty()) return unit;
  const auto source = std::make_shared<const Source>(parts.size() == 1 ? *parts[0] : all);
  REACHDB_ASSIGN(unit.program, ParseDatalog(source, SurroundingsOf(unit, other)));
  return unit;
}

Result<Assembler::Unit> Assembler::ParseSqlParts(const Program& other, const Source* query) {
  std::vector<std::shared_ptr<const Source>> scripts;
  for (const Source& part : recipe_->parts) {
    if (IsSql(part)) scripts.push_back(std::make_shared<const Source>(part));
  }
  if (query != nullptr) scripts.push_back(std::make_shared<const Source>(*query));
  Unit unit;
  if (scripts.empty()) return unit;
  REACHDB_ASSIGN(unit.program, ParseSqlScripts(std::move(scripts), SurroundingsOf(unit, other)));
  return unit;
}

// It is parsed alone, so it is in the classic form whatever the program's dialect.
Status Assembler::AddDatalogQuestion(Program& program, const Source& question) {
  Unit unit;
  Surroundings surroundings = SurroundingsOf(unit, program);
  surroundings.include = [](const Source&, const std::string&) -> Result<Source> {
    return Error{"a question cannot read a file", "add its rules to the program"};
  };
  REACHDB_ASSIGN(Program asked,
                 ParseDatalog(std::make_shared<const Source>(question), surroundings));
  REACHDB_TRY(CheckQuestion(asked, program));
  REACHDB_ASSIGN(View answer, AnswerOf(asked, question));
  asked.outputs = {std::move(answer)};
  program.outputs.clear();
  const std::vector<std::string> known = NamesIn(program);
  return Link(program, std::move(asked), {known.begin(), known.end()});
}

void Assembler::AddShelves(Program& program) const {
  std::set<std::string> taken;  // By another spelling.
  for (const std::string& name : NamesIn(program)) {
    if (program.names_ignore_case && FindShelf(name) == nullptr) taken.insert(Lowered(name));
  }
  for (const durable::Shelf& shelf : shelves_) {
    if (taken.contains(Lowered(shelf.name)) || FindNamedView(program, shelf.name) != nullptr)
      continue;
    Relation relation;
    for (const Column& column : shelf.columns) relation.columns.push_back({column.name});
    program.relations.try_emplace(shelf.name, std::move(relation));
  }
}

Surroundings Assembler::SurroundingsOf(Unit& unit, const Program& other) {
  std::vector<std::string> loaded = NamesIn(other);
  for (const durable::Shelf& shelf : shelves_) loaded.push_back(shelf.name);
  if (files_ != nullptr) std::ranges::move(files_->loaded_relations(), std::back_inserter(loaded));
  return {.parameters = recipe_->parameters,
          .loaded_relations = std::move(loaded),
          .columns_of =
              [this, &unit, &other](const std::string& relation) {
                unit.borrowed.insert(relation);
                return ColumnsOf(relation, other);
              },
          .include = [this](const Source& from,
                            const std::string& path) { return Include(from, path); },
          .note = [this](const Error& note) { notes_.push_back(note); }};
}

Result<std::vector<Column>> Assembler::ColumnsOf(const std::string& relation,
                                                 const Program& other) {
  const auto is_it = [&](const std::string& name) { return Lowered(name) == Lowered(relation); };
  if (files_ != nullptr && std::ranges::any_of(files_->loaded_relations(), is_it)) {
    REACHDB_ASSIGN(std::vector<Column> surveyed, files_->ColumnsOf(relation));
    return borrowed_[relation] = std::move(surveyed);
  }
  std::vector<Column> columns;
  if (const View* view = FindNamedView(other, relation)) {
    for (const std::string& name : view->columns) columns.push_back({name});
    return columns;
  }
  const durable::Shelf* shelf = FindShelf(relation);
  const auto defined = other.relations.find(relation);
  if (defined == other.relations.end()) {
    if (shelf == nullptr) return Error{"unknown relation " + Quoted(relation)};
    return borrowed_[relation] = shelf->columns;
  }
  columns = defined->second.columns;
  if (shelf == nullptr || shelf->columns.size() != columns.size()) return columns;
  if (shelf->is_declared && !other.declares_inputs) return borrowed_[relation] = shelf->columns;
  InheritNames(columns, shelf->columns);
  return columns;
}

Result<Source> Assembler::Include(const Source& from, const std::string& path) {
  if (from.name == kPartsName) {
    for (size_t part = 0; part < recipe_->parts.size(); ++part) {
      if (std::to_string(part) == path) return recipe_->parts[part];
    }
  }
  const std::pair key(from.name, path);
  if (const auto stored = recipe_->includes.find(key); stored != recipe_->includes.end()) {
    return includes_[key] = stored->second;
  }
  REACHDB_ASSIGN(Source source, ReadTextFile(PathBeside(from.name, path),
                                             [&](const Error& note) { notes_.push_back(note); }));
  return includes_[key] = std::move(source);
}

const durable::Shelf* Assembler::FindShelf(const std::string& name) const {
  const auto found = std::ranges::find(shelves_, name, &durable::Shelf::name);
  return found == shelves_.end() ? nullptr : &*found;
}

}  // namespace reachdb
