#include "lang/datalog/slips.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/builtins.h"
#include "lang/datalog/goals.h"

namespace reachdb::datalog {
namespace {

// Keeps the search for near names, which is over pairs, to a moment in a generated program.
constexpr size_t kMostComparisons = 200'000;

struct Usage {
  bool is_stored = false;  // A fact, a file or a directive says that it has rows of its own.
  std::vector<const Clause*> definitions;
  std::vector<const Term*> readings;
  std::set<const Clause*> readers;

  bool is_defined() const { return is_stored || !definitions.empty(); }
};

using Usages = std::map<std::string_view, Usage>;

Usages FindUsages(const Syntax& syntax, const Program& program, const Surroundings& surroundings) {
  Usages usages;
  for (const Clause& clause : syntax.clauses) {
    const std::vector<const Term*> atoms = AtomsOf(clause, Dialect::kClassic);
    for (size_t i = 0; i < atoms.size(); ++i) {
      Usage& usage = usages[atoms[i]->text];
      if (i < clause.heads.size()) {
        usage.definitions.push_back(&clause);
      } else {
        usage.readings.push_back(atoms[i]);
        usage.readers.insert(&clause);
      }
    }
  }
  for (const Fact& fact : program.facts) usages[fact.relation].is_stored = true;
  for (const Term& statement : syntax.materializations)
    usages[statement.children[0].text].is_stored = true;
  for (const InputOutput& directive : syntax.input_outputs) {
    if (directive.kind == InputOutput::Kind::kInput)
      usages[directive.relation.text].is_stored = true;
  }
  for (const auto& path : syntax.paths) usages.erase(path.first);
  for (const std::string& name : surroundings.loaded_relations) usages[name].is_stored = true;
  return usages;
}

std::string WithoutDigits(std::string_view name) {
  std::string letters(name);
  std::erase_if(letters, [](char byte) { return byte >= '0' && byte <= '9'; });
  return letters;
}

// Whether a relation could have rows were `suspect` a misspelling, and so never given any. In
// `linkD(Y, X) :- link(X, Y).` it could not, so `link` is no slip for `linkD`.
bool StandsWithout(const Usage& relation, const Usage& suspect) {
  return relation.is_stored || std::ranges::any_of(relation.definitions, [&](const Clause* clause) {
           return !suspect.readers.contains(clause);
         });
}

// The defined relations of the same arity that `name` might be a slip for.
std::vector<std::string> Rivals(std::string_view name, const Usages& usages,
                                const Program& program) {
  const Usage& suspect = usages.at(name);
  std::vector<std::string> rivals;
  for (const auto& [other, usage] : usages) {
    const auto relation = program.relations.find(std::string(other));
    const bool fits = relation == program.relations.end() ||
                      relation->second.columns.size() == suspect.readings[0]->children.size();
    if (fits && StandsWithout(usage, suspect) && WithoutDigits(other) != WithoutDigits(name)) {
      rivals.emplace_back(other);
    }
  }
  return rivals;
}

Status CheckUndefinedRelations(const Usages& usages, const Program& program,
                               const Surroundings& surroundings) {
  size_t comparisons = 0;
  for (const auto& [name, usage] : usages) {
    if (usage.is_defined()) continue;
    const Term& atom = *usage.readings[0];
    if (name.starts_with("f_")) return ResolveCall(atom, Dialect::kClassic).error();
    comparisons += usages.size();
    if (comparisons > kMostComparisons) continue;
    const std::string suggestion = SuggestSimilar(name, Rivals(name, usages, program));
    if (suggestion.empty()) continue;
    Error slip =
        ErrorAt({atom.span.source, atom.span.begin, atom.span.begin + name.size()},
                fmt::format("no rule, fact or file defines {}", Quoted(name)),
                fmt::format("{} If updates will fill it, add `.input {}`", suggestion, name));
    if (usage.readings.size() == 1) return slip;
    surroundings.note(slip);
  }
  return {};
}

// A bare word that was likely meant as a variable: its capital form is used just once in the rule,
// or the rule has no variable at all and the word is in both its head and its body.
const Term* LowerCaseVariable(const Clause& clause) {
  std::map<std::string, size_t> variables;
  std::map<std::string_view, size_t> counts;
  std::vector<const Term*> words;
  ForEachTerm(clause, [&](const Term& term) {
    if (term.is(Term::Kind::kAll) || term.is(Term::Kind::kAny) || term.is(Term::Kind::kNot)) return;
    for (const Term& word : term.children) {
      if (!word.is(Term::Kind::kWord) || word.is_wildcard()) continue;
      if (IsCapitalized(word.text)) {
        ++variables[Lowered(word.text)];
      } else {
        ++counts[word.text];
        words.push_back(&word);
      }
    }
  });
  const auto slip = std::ranges::find_if(words, [&](const Term* word) {
    if (variables.empty()) return counts.at(word->text) > 1;
    const auto variable = variables.find(Lowered(word->text));
    return variable != variables.end() && variable->second == 1;
  });
  return slip == words.end() ? nullptr : *slip;
}

// Whether the names differ just by letter case, two swapped letters, or one left out inside. Other
// near names, such as `CostA` and `CostB`, tend to differ on purpose.
bool IsSlipFor(std::string_view name, std::string_view other) {
  std::string longer = Lowered(name);
  std::string shorter = Lowered(other);
  if (longer.size() < shorter.size()) longer.swap(shorter);
  const auto at = static_cast<size_t>(std::ranges::mismatch(longer, shorter).in1 - longer.begin());
  if (at == 0 || at + 1 >= longer.size() || WithoutDigits(longer) != longer)
    return longer == shorter;
  if (longer.size() > shorter.size()) return longer.erase(at, 1) == shorter;
  std::swap(longer[at], longer[at + 1]);
  return longer == shorter;
}

// Two variables that each stand once, and are spelt almost alike, were likely meant to join.
std::optional<Error> MisspeltVariable(const Clause& clause) {
  std::map<std::string_view, std::vector<const Term*>> uses;
  ForEachTerm(clause, [&](const Term& term) {
    if (term.is(Term::Kind::kWord) && term.text.size() > 2 && !term.text.starts_with('_') &&
        IsCapitalized(term.text)) {
      uses[term.text].push_back(&term);
    }
  });
  std::erase_if(uses, [](const auto& variable) { return variable.second.size() > 1; });
  if (uses.size() > kMaxArity) return std::nullopt;  // The search is over pairs.
  for (const auto& [name, terms] : uses) {
    for (const auto& [other, other_terms] : uses) {
      if (other_terms[0]->span.begin >= terms[0]->span.begin || !IsSlipFor(name, other)) continue;
      return ErrorAt(terms[0]->span,
                     fmt::format("{} and {} each stand once, so they join nothing", Quoted(other),
                                 Quoted(name)),
                     "spell them alike, or write `_` for a value that is not needed");
    }
  }
  return std::nullopt;
}

// A parameter such as `1,5` or `10m` is a string, and every number is less than that.
std::optional<Error> StringAsBound(const Clause& clause, const Surroundings& surroundings) {
  std::optional<Error> slip;
  ForEachTerm(clause, [&](const Term& term) {
    if (!term.text.starts_with('<') && !term.text.starts_with('>')) return;
    for (const Term& side : term.children) {
      if (!side.value.is_string() || !surroundings.parameters.contains(std::string(side.text)))
        continue;
      slip = ErrorAt(side.span,
                     fmt::format("{} is the string {}, which is greater than every number",
                                 Quoted(side.text), Quoted(side.value.string())),
                     "if a number is meant, write it like 1234.5");
    }
  });
  return slip;
}

std::optional<Error> FindSlip(const Clause& clause, const Surroundings& surroundings) {
  if (const Term* const word = LowerCaseVariable(clause)) {
    return ErrorAt(word->span,
                   fmt::format("{} is read as a string, not a variable", Quoted(word->text)),
                   "without a `.decl`, variables start with a capital; quote it if it is a string");
  }
  if (std::optional<Error> slip = MisspeltVariable(clause)) return slip;
  return StringAsBound(clause, surroundings);
}

}  // namespace

Status LookForSlips(const Syntax& syntax, const Program& program,
                    const Surroundings& surroundings) {
  for (const Clause& clause : syntax.clauses) {
    const std::optional<Error> slip = clause.body ? FindSlip(clause, surroundings) : std::nullopt;
    if (!slip) continue;
    surroundings.note(*slip);
    break;
  }
  return CheckUndefinedRelations(FindUsages(syntax, program, surroundings), program, surroundings);
}

}  // namespace reachdb::datalog
