#include "lang/datalog/slips.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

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

}  // namespace

Status LookForSlips(const Syntax& syntax, const Program& program,
                    const Surroundings& surroundings) {
  for (const Clause& clause : syntax.clauses) {
    const Term* const word = clause.body ? LowerCaseVariable(clause) : nullptr;
    if (word == nullptr) continue;
    surroundings.note(ErrorAt(
        word->span, fmt::format("{} is read as a string, not a variable", Quoted(word->text)),
        "without a `.decl`, variables start with a capital; quote it if it is a string"));
    break;
  }
  return CheckUndefinedRelations(FindUsages(syntax, program, surroundings), program, surroundings);
}

}  // namespace reachdb::datalog
