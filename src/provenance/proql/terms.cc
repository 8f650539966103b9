#include "provenance/proql/terms.h"

#include <array>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "provenance/proql/names.h"
#include "rules/operators.h"

namespace reachdb::proql {
namespace {

Value AttributeOf(const Network& network, Vertex tuple, const std::string& name) {
  const std::optional<size_t> column = FindAttribute(network.RelationOf(tuple), name);
  return column ? network.graph().RowOf(network.NodeOf(tuple))[*column] : Value();
}

Value ValueOfLeaf(const Term& term, const Leaf& leaf) {
  if (term.kind == Term::Kind::kMembership) return Truth(leaf.relation->name == term.name.text);
  if (term.kind != Term::Kind::kAttribute) return FactText(leaf.relation->name, *leaf.row);
  const std::optional<size_t> column = FindAttribute(*leaf.relation, term.name.text);
  return column ? (*leaf.row)[*column] : Value();
}

Value ValueOfReference(const Term& term, const Environment& environment) {
  const Slot slot = term.variable.slot;
  if (environment.query->variables[slot].kind == Variable::Kind::kAnnotation) {
    return environment.annotation;
  }
  if (environment.leaf) return ValueOfLeaf(term, *environment.leaf);
  const Network& network = *environment.network;
  const Vertex node = environment.nodes[slot];
  if (term.kind == Term::Kind::kAttribute) return AttributeOf(network, node, term.name.text);
  if (term.kind == Term::Kind::kMembership) return Truth(network.IsIn(node, term.name.text));
  return network.IsTuple(node) ? network.TextOf(node) : network.NameOf(node);
}

// True, false or null.
Result<Value> TruthOf(const Term& term, const Environment& environment) {
  REACHDB_ASSIGN(Value value, ValueOf(term, environment));
  if (value.is_null() || IsTrue(value) || value == Truth(false)) return value;
  return ErrorAt(term.span, "a condition is needed here, but this is " + Quoted(value.ToLiteral()),
                 "compare it with something");
}

Result<Value> ValueOfConnective(const Term& term, const Environment& environment) {
  const Value decisive = Truth(term.op == Op::kOr);
  Value otherwise = Truth(term.op != Op::kOr);
  for (const Term& operand : term.operands) {
    REACHDB_ASSIGN(Value value, TruthOf(operand, environment));
    if (value == decisive) return value;
    if (value.is_null()) otherwise = Value();
  }
  return otherwise;
}

Result<Value> ValueOfCall(const Term& term, const Environment& environment) {
  if (term.op == Op::kAnd || term.op == Op::kOr) return ValueOfConnective(term, environment);
  const auto evaluate = term.op == Op::kNot ? TruthOf : ValueOf;
  std::array<Value, 2> values;
  for (size_t i = 0; i < term.operands.size(); ++i) {
    REACHDB_ASSIGN(values.at(i), evaluate(term.operands[i], environment));
  }
  Result<Value> result = Apply(Expr::Call(term.op, {}), {values.data(), term.operands.size()});
  if (result.ok()) return result;
  return ErrorAt(term.span, result.error().message, result.error().hint);
}

}  // namespace

Result<Value> ValueOf(const Term& term, const Environment& environment) {
  if (term.kind == Term::Kind::kConstant) return term.constant;
  if (term.kind == Term::Kind::kPath) return Truth(environment.has_match(term));
  if (term.kind == Term::Kind::kCall) return ValueOfCall(term, environment);
  return ValueOfReference(term, environment);
}

Result<bool> Holds(const Term& term, const Environment& environment) {
  REACHDB_ASSIGN(const Value value, TruthOf(term, environment));
  return IsTrue(value);
}

}  // namespace reachdb::proql
