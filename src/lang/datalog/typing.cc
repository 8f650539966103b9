#include "lang/datalog/typing.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"

namespace reachdb::datalog {
namespace {

// The types that a value may still have. Where several remain, it takes the first.
using TypeSet = unsigned;

constexpr TypeSet Only(Type type) { return 1U << static_cast<unsigned>(type); }

constexpr TypeSet kIntegral = Only(Type::kNumber) | Only(Type::kUnsigned);
constexpr TypeSet kNumeric = kIntegral | Only(Type::kFloat);
constexpr TypeSet kPrimitive = kNumeric | Only(Type::kSymbol);
constexpr TypeSet kComposite = Only(Type::kRecord) | Only(Type::kAlgebraic);
constexpr TypeSet kStorable = kPrimitive | kComposite;

TypeSet SetForLetter(char letter) {
  constexpr std::string_view kPrimitives = "nufsb";
  if (const size_t at = kPrimitives.find(letter); at != std::string_view::npos) return 1U << at;
  if (letter == 'N') return kNumeric;
  if (letter == 'A') return kPrimitive;
  return letter == 'I' ? kIntegral : kStorable;
}

std::string_view DescribeSet(TypeSet set) {
  if (set == Only(Type::kTruth)) return "a condition";
  if (set == Only(Type::kSymbol)) return "a symbol";
  if (set == Only(Type::kFloat)) return "a float";
  if (set == Only(Type::kUnsigned)) return "an unsigned";
  if (set == Only(Type::kRecord)) return "a record";
  if (set == kPrimitive) return "a number or a symbol";
  if (set == kIntegral) return "an integer";
  return set == kStorable ? "a value" : "a number";
}

TypeSet SetForConstant(const Term& constant) {
  if (!constant.value.is_number()) return Only(Type::kSymbol);
  const std::string_view text = constant.text;
  const bool is_literal = text[0] >= '0' && text[0] <= '9';
  const bool is_address = std::ranges::count(text, '.') > 1;
  const bool is_spelt_as_float = is_literal && !is_address && !text.starts_with("0x") &&
                                 text.find_first_of(".eE") != std::string_view::npos;
  if (is_spelt_as_float || !constant.value.is_integer()) return Only(Type::kFloat);
  if (constant.value.integer() < 0) return kNumeric & ~Only(Type::kUnsigned);
  return is_literal && text.ends_with('u') ? Only(Type::kUnsigned) : kNumeric;
}

std::string_view ConversionHint(TypeSet found, TypeSet needed) {
  if (found == Only(Type::kTruth)) return "make it a part of the body, between commas";
  if (needed == Only(Type::kTruth)) return "a body holds atoms and comparisons";
  if (((found | needed) & kComposite) != 0) return "compare the declarations of the two types";
  if (needed == Only(Type::kSymbol))
    return "quote it, use `to_string`, or change the column's type";
  if (needed == Only(Type::kFloat)) return "use `to_float`, or change the column's type";
  if (needed == Only(Type::kUnsigned)) return "use `to_unsigned`, or change the column's type";
  return "use `to_number`, or change the column's type";
}

Status CheckFieldCount(const Term& term, size_t wanted) {
  if (term.children.size() == wanted) return {};
  return ErrorAt(term.span,
                 fmt::format("this has {}, but its type has {}",
                             Counted(term.children.size(), "field"), wanted),
                 "write `_` for a field that does not matter");
}

// Union-find over type variables, which are called slots here.
class TypeInference {
 public:
  explicit TypeInference(const Schema& schema) : schema_(&schema) {}

  Result<TermTypes> Run(const Term& head, const Conjunction& body) && {
    Scope scope;
    REACHDB_TRY(VisitGoals(body, scope));
    REACHDB_TRY(VisitAtom(head, scope));
    REACHDB_TRY(VisitAggregates(scope));
    REACHDB_TRY(SettleRecords());
    TermTypes types;
    for (const auto& [term, slot] : slots_) {
      types[term] = static_cast<Type>(std::countr_zero(sets_[Root(slot)]));
    }
    return types;
  }

 private:
  using Slot = size_t;

  // An aggregate is entered after all else in its scope, so that the variables which only it has
  // stay its own.
  struct Scope {
    std::map<std::string_view, Slot> variables;
    std::vector<std::pair<const Term*, Slot>> aggregates;  // With the slots of their targets.
  };

  // A record in the text. What its fields must be is known once its own type is.
  struct RecordTerm {
    const Term* term;
    Slot slot;
    std::vector<Slot> fields;
  };

  Slot NewSlot(ResolvedType type) {
    const Slot slot = NewSlot(Only(type.primitive));
    composites_[slot] = type.composite;
    return slot;
  }

  Slot NewSlot(TypeSet set) {
    sets_.push_back(set);
    composites_.emplace_back();
    parents_.push_back(parents_.size());
    return parents_.back();
  }

  Slot Root(Slot slot) {
    while (parents_[slot] != slot) slot = parents_[slot] = parents_[parents_[slot]];
    return slot;
  }

  Status Require(const Term& term, Slot wanted, Scope& scope) {
    REACHDB_ASSIGN(const Slot slot, Visit(term, scope));
    slots_.emplace_back(&term, slot);
    return Unify(term, slot, wanted);
  }

  Status Unify(const Term& term, Slot given, Slot wanted) {
    given = Root(given);
    wanted = Root(wanted);
    if (given == wanted) return {};
    const TypeSet found = sets_[given];
    const TypeSet needed = sets_[wanted];
    std::optional<size_t>& composite = composites_[wanted];
    if ((found & needed) == 0 ||
        (composite && composites_[given] && composite != composites_[given])) {
      return ErrorAt(
          term.span,
          fmt::format("wrong type: {} is {}, but {} is needed here", Quoted(TextOf(term.span)),
                      DescribeSlot(given), DescribeSlot(wanted)),
          std::string(ConversionHint(found, needed)));
    }
    if (!composite) composite = composites_[given];
    parents_[given] = wanted;
    sets_[wanted] = found & needed;
    ++unions_;
    return {};
  }

  std::string DescribeSlot(Slot root) const {
    if (!composites_[root]) return std::string(DescribeSet(sets_[root]));
    return "a value of " + Quoted(schema_->types.NameOf(*composites_[root]));
  }

  // Atoms go first, so that a clash is blamed on the use of a variable and not on its column.
  Status VisitGoals(const Conjunction& goals, Scope& scope) {
    for (const Goal& goal : goals) {
      if (IsAtom(*goal.term, Dialect::kSouffle)) REACHDB_TRY(VisitAtom(*goal.term, scope));
    }
    for (const Goal& goal : goals) {
      if (IsAtom(*goal.term, Dialect::kSouffle) || goal.term->is(Term::Kind::kWord)) continue;
      REACHDB_TRY(Require(*goal.term, NewSlot(Only(Type::kTruth)), scope));
    }
    return {};
  }

  Status VisitAtom(const Term& atom, Scope& scope) {
    const std::vector<ResolvedType>& columns = schema_->columns.at(atom.text);
    for (size_t i = 0; i < columns.size(); ++i) {
      REACHDB_TRY(Require(atom.children[i], NewSlot(columns[i]), scope));
    }
    return {};
  }

  Status VisitAggregates(const Scope& outer) {
    for (const auto& [aggregate, target] : outer.aggregates) {
      Scope inner{.variables = outer.variables};
      REACHDB_ASSIGN(const auto alternatives, Alternatives(aggregate->children[1]));
      REACHDB_TRY(VisitGoals(alternatives[0], inner));  // Any others are refused later.
      REACHDB_TRY(Require(aggregate->children[0], target, inner));
      REACHDB_TRY(VisitAggregates(inner));
    }
    return {};
  }

  Result<Slot> Visit(const Term& term, Scope& scope) {
    if (term.is_nil()) return NewSlot(Only(Type::kRecord));
    if (term.is(Term::Kind::kList)) return VisitRecord(term, scope);
    if (term.is(Term::Kind::kBranch)) return VisitBranch(term, scope);
    if (term.is(Term::Kind::kConstant)) return NewSlot(SetForConstant(term));
    if (term.is(Term::Kind::kWord)) return VisitVariable(term, scope);
    if (term.is(Term::Kind::kFold) || term.is(Term::Kind::kAggregate))
      return VisitAggregate(term, scope);
    if (term.is_cast()) return VisitCast(term, scope);
    if (term.is(Term::Kind::kApply) || term.is(Term::Kind::kOperator))
      return VisitCall(term, scope);
    return NewSlot(Only(Type::kTruth));
  }

  Result<Slot> VisitRecord(const Term& term, Scope& scope) {
    RecordTerm record{&term, NewSlot(Only(Type::kRecord))};
    for (const Term& field : term.children) {
      REACHDB_TRY(Require(field, record.fields.emplace_back(NewSlot(kStorable)), scope));
    }
    return records_.emplace_back(std::move(record)).slot;
  }

  Result<Slot> VisitBranch(const Term& term, Scope& scope) {
    REACHDB_ASSIGN(const auto* const branch, schema_->types.BranchNamed(term.text, term.span));
    REACHDB_TRY(CheckFieldCount(term, branch->fields.size()));
    for (size_t i = 0; i < term.children.size(); ++i) {
      REACHDB_TRY(Require(term.children[i], NewSlot(branch->fields[i]), scope));
    }
    return NewSlot(ResolvedType{Type::kAlgebraic, branch->composite});
  }

  // Typing the fields of one record can tell the type of another. Records of no declared type must
  // only agree with those that they are compared with.
  Status SettleRecords() {
    for (size_t before = 0; before != unions_;) {
      before = unions_;
      std::map<Slot, std::vector<Slot>> untyped;
      for (const RecordTerm& record : std::exchange(records_, {})) {
        const std::optional<size_t> type = composites_[Root(record.slot)];
        if (!type) records_.push_back(record);
        REACHDB_TRY(UnifyFields(
            record, type ? FieldSlots(*type)
                         : untyped.emplace(Root(record.slot), record.fields).first->second));
      }
    }
    return {};
  }

  std::vector<Slot> FieldSlots(size_t record_type) {
    std::vector<Slot> slots;
    for (const ResolvedType& field : schema_->types.FieldsOf(record_type))
      slots.push_back(NewSlot(field));
    return slots;
  }

  Status UnifyFields(const RecordTerm& record, const std::vector<Slot>& wanted) {
    REACHDB_TRY(CheckFieldCount(*record.term, wanted.size()));
    for (size_t i = 0; i < wanted.size(); ++i) {
      REACHDB_TRY(Unify(record.term->children[i], record.fields[i], wanted[i]));
    }
    return {};
  }

  Slot VisitVariable(const Term& variable, Scope& scope) {
    const Slot fresh = NewSlot(kStorable);
    if (variable.is_wildcard()) return fresh;
    return scope.variables.emplace(variable.text, fresh).first->second;
  }

  Result<Slot> VisitAggregate(const Term& term, Scope& scope) {
    const bool adds =
        term.aggregate == AggregateKind::kSum || term.aggregate == AggregateKind::kAverage;
    const Slot target = NewSlot(adds ? kNumeric : kStorable);
    if (term.is(Term::Kind::kFold)) {
      REACHDB_TRY(Require(term.children[0], target, scope));
    } else {
      scope.aggregates.emplace_back(&term, target);
    }
    if (term.aggregate == AggregateKind::kCount) return NewSlot(kNumeric);
    return term.aggregate == AggregateKind::kAverage ? NewSlot(Only(Type::kFloat)) : target;
  }

  Result<Slot> VisitCast(const Term& cast, Scope& scope) {
    REACHDB_ASSIGN(const ResolvedType type,
                   schema_->types.Named(cast.children[1].text, cast.children[1].span));
    const Slot slot = NewSlot(type);
    REACHDB_TRY(Require(cast.children[0], slot, scope));
    return slot;
  }

  Result<Slot> VisitCall(const Term& call, Scope& scope) {
    REACHDB_ASSIGN(const Builtin* const builtin, ResolveCall(call, Dialect::kSouffle));
    const Slot shared = NewSlot(SetForLetter(builtin->argument_letter(0)));
    const auto slot_for = [&](char letter) {
      return letter >= 'A' && letter <= 'Z' ? shared : NewSlot(SetForLetter(letter));
    };
    for (size_t i = 0; i < call.children.size(); ++i) {
      REACHDB_TRY(Require(call.children[i], slot_for(builtin->argument_letter(i)), scope));
    }
    return slot_for(builtin->result_letter());
  }

  const Schema* schema_;
  std::vector<Slot> parents_;
  std::vector<TypeSet> sets_;                      // Kept current at the roots.
  std::vector<std::optional<size_t>> composites_;  // Likewise, where known.
  size_t unions_ = 0;
  std::vector<RecordTerm> records_;
  std::vector<std::pair<const Term*, Slot>> slots_;
};

}  // namespace

Result<TermTypes> InferTypes(const Term& head, const Conjunction& body, const Schema& schema) {
  return TypeInference(schema).Run(head, body);
}

}  // namespace reachdb::datalog
