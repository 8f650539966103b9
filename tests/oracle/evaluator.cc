#include "oracle/evaluator.h"

#include <algorithm>
#include <utility>

namespace oracle {
namespace {

// Finds each way to satisfy the body of one clause: all atoms in order, then the rest.
class Matcher {
 public:
  Matcher(const Clause& clause, Tables& tables)
      : clause_(clause), tables_(tables), bound_(clause.variables) {}

  // The head for each way, so with repeats. None on a fault.
  std::optional<std::vector<Tuple>> Heads() && {
    Join(0);
    if (faulted_) return std::nullopt;
    return std::move(heads_);
  }

 private:
  void Join(size_t depth) {
    if (depth == clause_.atoms.size()) return Finish();
    ForEachMatch(clause_.atoms[depth], [&] { Join(depth + 1); });
  }

  // Calls `visit` with the variables of `atom` bound to each row that fits it.
  template <typename Visitor>
  void ForEachMatch(const Term& atom, const Visitor& visit) {
    Tuple prefix;
    for (const Term& argument : atom.arguments) {
      if (!IsKnown(argument)) break;
      prefix.push_back(*ValueOf(argument));
    }
    const std::vector<const Datum*> before = bound_;
    const Table& table = tables_[atom.name];
    for (auto row = table.lower_bound(prefix); row != table.end(); ++row) {
      if (!std::equal(prefix.begin(), prefix.end(), row->begin())) break;
      if (Unify(atom, *row)) visit();
      bound_ = before;
    }
  }

  bool Unify(const Term& atom, const Tuple& row) {
    for (size_t i = 0; i < row.size(); ++i) {
      const Term& argument = atom.arguments.at(i);
      if (IsKnown(argument)) {
        if (ValueOf(argument) != row[i]) return false;
      } else if (argument.kind == Term::Kind::kVariable) {
        bound_[argument.slot] = &row[i];
      }
    }
    return true;
  }

  // A fault leaves its variable unbound, and counts only if all that can still be tested holds.
  void Finish() {
    const std::vector<const Datum*> before = bound_;
    std::vector<Datum> assigned(clause_.variables);
    bool fault = false;
    if (ConditionsHold(assigned, fault) && NegationsHold()) {
      std::optional<Tuple> head = fault ? std::nullopt : ValuesOf(clause_.head.arguments);
      faulted_ = faulted_ || !head;
      if (head) heads_.push_back(*std::move(head));
    }
    bound_ = before;
  }

  bool ConditionsHold(std::vector<Datum>& assigned, bool& fault) {
    while (AssignOne(assigned)) {
    }
    for (const Term& condition : clause_.conditions) {
      const std::optional<Datum> truth = IsKnown(condition) ? ValueOf(condition) : std::nullopt;
      if (truth && truth != Datum{"true"}) return false;
      fault = fault || !truth;
    }
    return true;
  }

  // Binds the unbound variable on the left of some `=`, if it can.
  bool AssignOne(std::vector<Datum>& assigned) {
    for (const Term& condition : clause_.conditions) {
      const Term& left = condition.arguments[0];
      const Term& right = condition.arguments[1];
      if (condition.name != "=" || left.kind != Term::Kind::kVariable) continue;
      if (IsKnown(left) || !IsKnown(right)) continue;
      if (const std::optional<Datum> value = ValueOf(right)) {
        bound_[left.slot] = &(assigned[left.slot] = *value);
        return true;
      }
    }
    return false;
  }

  bool NegationsHold() {
    const auto is_testable = [&](const Term& term) {
      return term.kind == Term::Kind::kWildcard || IsKnown(term);
    };
    bool holds = true;
    for (const Term& atom : clause_.negated) {
      if (std::ranges::all_of(atom.arguments, is_testable)) {
        ForEachMatch(atom, [&] { holds = false; });
      }
    }
    return holds;
  }

  bool IsKnown(const Term& term) const {
    if (term.kind == Term::Kind::kVariable) return bound_[term.slot] != nullptr;
    return term.kind != Term::Kind::kWildcard &&
           std::ranges::all_of(term.arguments, [&](const Term& part) { return IsKnown(part); });
  }

  std::optional<Datum> ValueOf(const Term& term) const {
    if (term.kind == Term::Kind::kConstant) return term.constant;
    if (term.kind == Term::Kind::kVariable) return *bound_[term.slot];
    const std::optional<Tuple> arguments = ValuesOf(term.arguments);
    return arguments ? Call(term.name, *arguments) : std::nullopt;
  }

  std::optional<Tuple> ValuesOf(const std::vector<Term>& terms) const {
    Tuple values;
    for (const Term& term : terms) {
      std::optional<Datum> value = ValueOf(term);
      if (!value) return std::nullopt;
      values.push_back(*std::move(value));
    }
    return values;
  }

  const Clause& clause_;
  Tables& tables_;
  std::vector<const Datum*> bound_;  // By slot. Null if unbound.
  std::vector<Tuple> heads_;
  bool faulted_ = false;
};

bool IsExtreme(const std::string& aggregate) { return aggregate == "min" || aggregate == "max"; }

// One row for each group of `rows` that agree in all but the last column. None on a fault.
template <typename Rows>
std::optional<Table> FoldGroups(const std::string& aggregate, const Rows& rows) {
  std::map<Tuple, Tuple> groups;
  for (const Tuple& row : rows) groups[Tuple(row.begin(), row.end() - 1)].push_back(row.back());
  Table folded;
  for (const auto& [group, values] : groups) {
    const auto [least, greatest] = std::ranges::minmax_element(values);
    const std::optional<Datum> value = !IsExtreme(aggregate) ? Fold(aggregate, values)
                                       : aggregate == "min"  ? *least
                                                             : *greatest;
    if (!value) return std::nullopt;
    Tuple row = group;
    row.push_back(*value);
    folded.insert(std::move(row));
  }
  return folded;
}

// What `relation` holds after one more application of its rules. None on a fault.
std::optional<Table> Step(const Rules& rules, const std::string& relation, Tables& tables) {
  Table next = tables[relation];
  std::string extreme;
  for (const Clause& clause : rules.clauses) {
    if (clause.head.name != relation) continue;
    const std::optional<std::vector<Tuple>> heads = Matcher(clause, tables).Heads();
    if (!heads) return std::nullopt;
    if (IsExtreme(clause.aggregate)) extreme = clause.aggregate;
    if (clause.aggregate.empty() || IsExtreme(clause.aggregate)) {
      next.insert(heads->begin(), heads->end());
    } else if (const std::optional<Table> folded = FoldGroups(clause.aggregate, *heads)) {
      next.insert(folded->begin(), folded->end());
    } else {
      return std::nullopt;
    }
  }
  return extreme.empty() ? next : FoldGroups(extreme, next);
}

using Names = std::set<std::string>;

void CollectNeeds(const Rules& rules, const std::string& relation, Names& needs) {
  if (!needs.insert(relation).second) return;
  for (const Clause& clause : rules.clauses) {
    if (clause.head.name != relation) continue;
    for (const Term& atom : clause.atoms) CollectNeeds(rules, atom.name, needs);
    for (const Term& atom : clause.negated) CollectNeeds(rules, atom.name, needs);
  }
}

// Relations that need each other have the same needs, and any others that they need have fewer.
std::vector<Names> Strata(const Rules& rules) {
  std::map<std::pair<size_t, Names>, Names> by_needs;
  for (const Clause& clause : rules.clauses) {
    Names needs;
    CollectNeeds(rules, clause.head.name, needs);
    by_needs[{needs.size(), needs}].insert(clause.head.name);
  }
  std::vector<Names> strata;
  strata.reserve(by_needs.size());
  for (const auto& [needs, stratum] : by_needs) strata.push_back(stratum);
  return strata;
}

bool Saturate(const Rules& rules, const Names& stratum, size_t max_rounds, Tables& tables) {
  for (size_t round = 0; round < max_rounds; ++round) {
    bool changed = false;
    for (const std::string& relation : stratum) {
      std::optional<Table> next = Step(rules, relation, tables);
      if (!next) return false;
      changed = changed || *next != tables[relation];
      tables[relation] = *std::move(next);
    }
    if (!changed) return true;
  }
  return false;
}

}  // namespace

std::optional<Tables> Evaluate(const Rules& rules, const Tables& facts) {
  size_t max_rounds = 40;
  for (const auto& [relation, rows] : facts) max_rounds += rows.size();
  Tables tables = facts;
  for (const Names& stratum : Strata(rules)) {
    if (!Saturate(rules, stratum, max_rounds, tables)) return std::nullopt;
  }
  if (rules.query) {
    const std::vector<Tuple> matches = Matcher(*rules.query, tables).Heads().value();
    tables[rules.query->head.name] = Table(matches.begin(), matches.end());
  }
  return tables;
}

}  // namespace oracle
