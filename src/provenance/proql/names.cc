#include "provenance/proql/names.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "base/check.h"
#include "base/text.h"
#include "provenance/proql/limits.h"

namespace reachdb::proql {
namespace {

using Scope = std::map<std::string, Slot>;

std::string_view KindText(Variable::Kind kind) {
  constexpr auto kTexts =
      std::to_array<std::string_view>({"a tuple", "a derivation", "an annotation"});
  return kTexts.at(static_cast<size_t>(kind));
}

Variable::Kind KindAt(const Position& position) {
  return position.kind == Position::Kind::kTuple ? Variable::Kind::kTuple
                                                 : Variable::Kind::kDerivation;
}

class VariableResolver {
 public:
  explicit VariableResolver(Query& query) : query_(&query) {}

  Status Resolve() {
    Scope scope;
    for (Path& path : query_->matches) REACHDB_TRY(Bind(path, scope));
    for (Term& condition : query_->conditions) REACHDB_TRY(Resolve(condition, scope));
    for (Path& path : query_->includes) {
      for (Position& position : path) {
        if (position.variable) REACHDB_TRY(Refer(position.variable, scope, KindAt(position)));
      }
    }
    for (Use& use : query_->returns) REACHDB_TRY(Refer(use, scope));
    if (query_->leaves) REACHDB_TRY(Resolve(*query_->leaves, Variable::Kind::kTuple));
    if (query_->mappings) REACHDB_TRY(Resolve(*query_->mappings, Variable::Kind::kDerivation));
    return {};
  }

 private:
  Status Refer(Use& use, const Scope& scope, std::optional<Variable::Kind> kind = {}) const {
    const auto found = scope.find(use.text);
    if (found == scope.end()) {
      std::string bound;
      for (const auto& [name, slot] : scope) bound += (bound.empty() ? "" : ", ") + name;
      return ErrorAt(use.span, Quoted(use.text) + " is not bound here",
                     bound.empty() ? "bind it in FOR, as in `FOR [R $x]`" : "bound are " + bound);
    }
    use.slot = found->second;
    const Variable::Kind held = query_->variables[use.slot].kind;
    if (!kind || held == *kind) return {};
    return ErrorAt(use.span, fmt::format("{} is {}, but {} is needed here", Quoted(use.text),
                                         KindText(held), KindText(*kind)));
  }

  Status Declare(Use& use, Scope& scope, Variable::Kind kind) {
    if (scope.emplace(use.text, query_->variables.size()).second)
      query_->variables.push_back({kind});
    if (query_->variables.size() <= kMaxVariables) return Refer(use, scope, kind);
    return ErrorAt(use.span, fmt::format("this variable is past the limit of {}", kMaxVariables),
                   "write `[]` for a node that needs no name");
  }

  Status Bind(Path& path, Scope& scope) {
    for (Position& position : path) {
      if (position.variable) REACHDB_TRY(Declare(position.variable, scope, KindAt(position)));
    }
    return {};
  }

  Status Resolve(Term& term, const Scope& scope) {
    if (term.kind == Term::Kind::kPath) {
      Scope inner = scope;
      return Bind(term.path, inner);
    }
    if (term.kind == Term::Kind::kVariable) return Refer(term.variable, scope);
    if (term.variable) return Refer(term.variable, scope, Variable::Kind::kTuple);
    for (Term& operand : term.operands) REACHDB_TRY(Resolve(operand, scope));
    return {};
  }

  Status Resolve(Assignment& assignment, Variable::Kind kind) {
    Scope scope;
    REACHDB_TRY(Declare(assignment.node, scope, kind));
    if (assignment.input) {
      REACHDB_TRY(Declare(assignment.input, scope, Variable::Kind::kAnnotation));
    }
    for (Assignment::Case& choice : assignment.cases) {
      if (choice.condition) REACHDB_TRY(Resolve(*choice.condition, scope));
      REACHDB_TRY(Resolve(choice.value, scope));
    }
    return {};
  }

  Query* query_;
};

std::vector<Term*> AllTerms(Query& query) {
  std::vector<Term*> terms;
  const auto add = [&](Term& term) { terms.push_back(&term); };
  for (Term& condition : query.conditions) ForEachPart(condition, add);
  for (std::optional<Assignment>* assignment : {&query.leaves, &query.mappings}) {
    if (!*assignment) continue;
    for (Assignment::Case& choice : (*assignment)->cases) {
      if (choice.condition) ForEachPart(*choice.condition, add);
      ForEachPart(choice.value, add);
    }
  }
  return terms;
}

std::vector<Name*> NamesAt(Position::Kind kind, Query& query) {
  std::vector<Name*> names;
  const auto add = [&](Path& path) {
    for (Position& position : path) {
      if (position.kind == kind && position.name) names.push_back(&position.name);
    }
  };
  std::ranges::for_each(query.matches, add);
  for (Term* term : AllTerms(query)) add(term->path);
  std::ranges::for_each(query.includes, add);
  return names;
}

void NoteRelations(Query& query) {
  for (const Path& path : query.matches) {
    for (const Position& position : path) {
      if (position.variable && position.name) {
        query.variables[position.variable.slot].relation = position.name.text;
      }
    }
  }
}

// By its place among the columns as they were written.
std::string NumberedName(const provenance::RelationInfo& relation, size_t column) {
  for (const size_t omitted : relation.omitted) column += omitted <= column ? 1 : 0;
  return fmt::format("column{}", column + 1);
}

// A relation that no path can reach may be missing from the graph, and its columns unknown.
bool HasEveryRelation(const provenance::Graph& graph, Query& query) {
  std::set<std::string_view> present;
  for (const provenance::RelationInfo& relation : graph.relations()) present.insert(relation.name);
  return std::ranges::all_of(RelationNames(query),
                             [&](const Name* name) { return present.contains(name->text); });
}

Status CheckAttribute(const Term& term, const Variable& variable, const provenance::Graph& graph) {
  std::vector<std::string> names;
  for (const provenance::RelationInfo& relation : graph.relations()) {
    if (!variable.relation.empty() && relation.name != variable.relation) continue;
    if (FindAttribute(relation, term.name.text)) return {};
    names.insert(names.end(), relation.columns.begin(), relation.columns.end());
  }
  std::string hint = SuggestSimilar(term.name.text, names);
  if (hint.empty()) hint = "any column can be named by its number: `column1`, `column2`, ...";
  return ErrorAt(term.name.span,
                 fmt::format("{} attribute {}",
                             variable.relation.empty() ? "no relation here has the"
                                                       : Quoted(variable.relation) + " has no",
                             Quoted(term.name.text)),
                 hint);
}

// Adds to `mappings` the constant that a comparison takes for the name of one.
Status CheckComparison(const Term& term, const Query& query, std::vector<Name>& mappings) {
  if (!term.is_call(Op::kEqual) && !term.is_call(Op::kNotEqual)) return {};
  for (const size_t side : {0U, 1U}) {
    const Term& node = term.operands[side];
    const Term& other = term.operands[1 - side];
    if (node.kind != Term::Kind::kVariable || other.kind != Term::Kind::kConstant) continue;
    const Variable::Kind kind = query.variables[node.variable.slot].kind;
    const std::string text = ToText(other.constant);
    if (kind == Variable::Kind::kDerivation) mappings.push_back({text, other.span});
    if (kind == Variable::Kind::kTuple && !text.ends_with(')')) {
      return ErrorAt(term.span, "this compares a whole tuple with a value",
                     fmt::format("write `{0} in RELATION` or `{0}.ATTRIBUTE`", node.variable.text));
    }
  }
  return {};
}

}  // namespace

SlotSet SlotsOf(const Path& path) {
  SlotSet slots = 0;
  for (const Position& position : path) {
    if (position.variable) slots |= SetOf(position.variable.slot);
  }
  return slots;
}

SlotSet SlotsOf(const Term& term) {
  SlotSet slots = term.variable ? SetOf(term.variable.slot) : SlotsOf(term.path);
  for (const Term& operand : term.operands) slots |= SlotsOf(operand);
  return slots;
}

Status ResolveVariables(Query& query) { return VariableResolver(query).Resolve(); }

std::vector<Name*> RelationNames(Query& query) {
  std::vector<Name*> names = NamesAt(Position::Kind::kTuple, query);
  for (Term* term : AllTerms(query)) {
    if (term->kind == Term::Kind::kMembership) names.push_back(&term->name);
  }
  return names;
}

std::vector<std::string> StartingRelations(const Query& query) {
  std::vector<std::string> relations;
  SlotSet bound = 0;
  bool anywhere = false;
  const auto look_at = [&](const Path& path) {
    if (path.empty() || (path[0].variable && (bound & SetOf(path[0].variable.slot)) != 0)) return;
    anywhere |= !path[0].name;
    relations.push_back(path[0].name.text);
  };
  for (const Path& path : query.matches) {
    look_at(path);
    bound |= SlotsOf(path);
  }
  for (const Term& condition : query.conditions) {
    ForEachPart(condition, [&](const Term& term) { look_at(term.path); });
  }
  std::ranges::for_each(query.includes, look_at);
  if (anywhere) relations.clear();
  return relations;
}

std::string AttributeName(const provenance::RelationInfo& relation, size_t column) {
  const std::string& name = relation.columns[column];
  return name.empty() ? NumberedName(relation, column) : name;
}

std::optional<size_t> FindAttribute(const provenance::RelationInfo& relation,
                                    const std::string& name) {
  const auto named = std::ranges::find(relation.columns, name);
  if (named != relation.columns.end()) return static_cast<size_t>(named - relation.columns.begin());
  for (size_t column = 0; column < relation.columns.size(); ++column) {
    if (NumberedName(relation, column) == name) return column;
  }
  return std::nullopt;
}

Status CheckNames(Query& query, const provenance::Graph& graph,
                  const std::vector<std::string>& mappings) {
  NoteRelations(query);
  const bool knows_columns = HasEveryRelation(graph, query);
  std::vector<Name> used;
  for (const Name* name : NamesAt(Position::Kind::kDerivation, query)) used.push_back(*name);
  for (const Term* term : AllTerms(query)) {
    REACHDB_TRY(CheckComparison(*term, query, used));
    if (term->kind != Term::Kind::kAttribute || !knows_columns) continue;
    REACHDB_TRY(CheckAttribute(*term, query.variables[term->variable.slot], graph));
  }
  const std::set<std::string_view> known(mappings.begin(), mappings.end());
  for (const Name& name : used) {
    if (known.contains(name.text)) continue;
    const std::string hint = SuggestSimilar(name.text, mappings);
    return ErrorAt(name.span, "the program has no mapping " + Quoted(name.text),
                   hint.empty() ? "a mapping is named by its label: `m1: head :- body.`" : hint);
  }
  return {};
}

}  // namespace reachdb::proql
