#include <fmt/core.h>

#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/sql/expressions.h"
#include "lang/sql/functions.h"
#include "lang/sql/logic.h"
#include "lang/sql/queries.h"

namespace reachdb::sql {
namespace {

using Sublink = PgQuery__SubLink;

// One row of aggregates over a plan.
class Summary {
 public:
  Summary(Binder& binder, Span span) : binder_(binder), span_(span) {}

  Expr Add(AggregateKind kind, Expr value) {
    arguments_.push_back({binder_.NewVariable("value"), std::move(value)});
    aggregations_.push_back(
        {kind, binder_.NewVariable("found"), arguments_.back().variable, false, span_});
    return Expr::Variable(aggregations_.back().result, span_);
  }
  PlanPtr Over(PlanPtr rows) const {
    return Group(Extend(std::move(rows), arguments_), {}, aggregations_);
  }

 private:
  Binder& binder_;
  Span span_;
  std::vector<Binding> arguments_;
  std::vector<Aggregation> aggregations_;
};

// A condition, and the one-row plan that defines its variables.
struct Test {
  Expr holds;
  PlanPtr plan;
};

Test HasRows(PlanPtr rows, Span span, Binder& binder) {
  Summary summary(binder, span);
  Expr some = summary.Add(AggregateKind::kMin, Expr::Constant(1));
  return {IsNotNull(std::move(some)), summary.Over(std::move(rows))};
}

Result<PlanPtr> BindExistsRows(const Sublink& link, const Scope& scope) {
  REACHDB_ASSIGN(Query query, BindQueryOfAnyWidth(*link.subselect->select_stmt, scope));
  if (query.limit > 0U) query.limit.reset();
  REACHDB_ASSIGN(query, AsSubquery(std::move(query), scope.binder));
  return query.plan;
}

Result<Scalar> BindScalarSubquery(const Sublink& link, Site& site) {
  const Span span = site.At(link.location);
  REACHDB_ASSIGN(const Query query, BindSubquery(*link.subselect, site.scope));
  if (query.fields.size() != 1) {
    return ErrorAt(span, "a subquery used as a value has " + Counted(query.fields.size(), "column"),
                   "select exactly one");
  }
  Scalar value = ScalarOf(query.fields[0], span);
  if (query.size != Query::Size::kAny) {
    const bool may_be_empty = query.size == Query::Size::kAtMostOneRow;
    site.subqueries.push_back(
        Join(Unit(), query.plan, may_be_empty ? Plan::Kind::kLeftJoin : Plan::Kind::kJoin));
    return value;
  }
  Summary summary(site.scope.binder, span);
  Expr count = summary.Add(AggregateKind::kCount, Expr::Constant(1));
  Expr only = summary.Add(AggregateKind::kMin, std::move(value.expr));
  site.subqueries.push_back(summary.Over(query.plan));
  Expr fault = Call(kFail, span, Expr::Constant("a subquery used as a value has more than one row"),
                    Expr::Constant("use an aggregate, IN, or ORDER BY with LIMIT 1"), only);
  return Scalar{If(Call(Op::kGreater, span, std::move(count), Expr::Constant(1)), std::move(fault),
                   std::move(only)),
                value.type};
}

// `left op ANY (query)`, negated if it was written with ALL.
class Quantified {
 public:
  static Result<Quantified> Bind(const Sublink& link, Site& site);

  bool is_membership() const { return op_ == Op::kEqual; }
  bool negated() const { return negated_; }

  Result<PlanPtr> RowsThatMatch(PlanPtr rows) const;
  Result<PlanPtr> RowsThatDoNotMatch(PlanPtr rows) const;
  Result<Test> AsValue() const;

 private:
  Quantified(Binder& binder, Span span) : binder_(&binder), span_(span) {}

  Result<Expr> CompareTo(const Fields& fields) const;
  Result<PlanPtr> Matches(const Definition& shared) const;
  Result<Test> SomeMatches(const Definition& shared) const;
  Result<Test> SomeIsUnknown(const Definition& shared) const;

  Binder* binder_;
  Span span_;
  Op op_ = Op::kEqual;
  bool negated_ = false;
  Scalars left_;  // Constants, or the variables of `operands_`, so that they can be join keys.
  std::vector<Binding> operands_;
  Query query_;
};

Result<Quantified> Quantified::Bind(const Sublink& link, Site& site) {
  Quantified test(site.scope.binder, site.At(link.location));
  const std::string name =
      link.n_oper_name == 0 ? "=" : Words({link.oper_name, link.n_oper_name})[0];
  const std::optional<Op> op = ComparisonNamed(name);
  if (!op) return Unsupported(test.span_, Quoted(name) + " with ANY or ALL", "use a comparison");
  test.negated_ = link.sub_link_type == PG_QUERY__SUB_LINK_TYPE__ALL_SUBLINK;
  test.op_ = test.negated_ ? Opposite(*op) : *op;
  REACHDB_ASSIGN(test.left_, BindRow(*link.testexpr, site));
  if (test.left_.size() > 1 && !test.is_membership()) {
    return Unsupported(test.span_, "comparing a row to a subquery other than by IN or NOT IN");
  }
  for (Scalar& operand : test.left_) {
    if (!operand.expr.is_call()) continue;
    test.operands_.push_back({test.binder_->NewVariable("sought"), std::move(operand.expr)});
    operand.expr = Expr::Variable(test.operands_.back().variable, test.span_);
  }
  REACHDB_ASSIGN(test.query_, BindSubquery(*link.subselect, site.scope));
  REACHDB_TRY(test.CompareTo(test.query_.fields));
  return test;
}

Result<Expr> Quantified::CompareTo(const Fields& fields) const {
  Scalars right;
  for (const Field& field : fields) right.push_back(ScalarOf(field, span_));
  return Compare(op_, left_, std::move(right), span_);
}

Result<PlanPtr> Quantified::Matches(const Definition& shared) const {
  const Fields fields = binder_->NewFields(shared.fields);
  REACHDB_ASSIGN(Expr match, CompareTo(fields));
  return Filter(Scan(shared, VariablesOf(fields), span_), {std::move(match)});
}

// For an order, only the least and the greatest of the query's values matter.
Result<Test> Quantified::SomeMatches(const Definition& shared) const {
  if (is_membership()) {
    REACHDB_ASSIGN(PlanPtr matches, Matches(shared));
    return HasRows(std::move(matches), span_, *binder_);
  }
  const Fields fields = binder_->NewFields(shared.fields);
  Summary summary(*binder_, span_);
  std::vector<Expr> matches;
  for (const AggregateKind kind : {AggregateKind::kMin, AggregateKind::kMax}) {
    Scalar extreme{summary.Add(kind, ScalarOf(fields[0]).expr), fields[0].type};
    REACHDB_ASSIGN(matches.emplace_back(), Compare(op_, left_, {std::move(extreme)}, span_));
  }
  return Test{Chain(Op::kOr, std::move(matches)),
              summary.Over(Scan(shared, VariablesOf(fields), span_))};
}

// Whether a null makes the comparison with some row unknown. Never null itself.
Result<Test> Quantified::SomeIsUnknown(const Definition& shared) const {
  const Fields fields = binder_->NewFields(shared.fields);
  const PlanPtr rows = Scan(shared, VariablesOf(fields), span_);
  if (fields.size() == 1) {
    Summary summary(*binder_, span_);
    const Expr has_null = summary.Add(AggregateKind::kMax, IsNull(ScalarOf(fields[0]).expr));
    return Test{If(IsNull(left_[0].expr), IsNotNull(has_null), Same(has_null, Boolean(true))),
                summary.Over(rows)};
  }
  REACHDB_ASSIGN(const Expr match, CompareTo(fields));
  // Starting from the nulls spares a comparison of every row with every row.
  std::vector<PlanPtr> unknowns;
  for (size_t i = 0; i < fields.size(); ++i) {
    for (const Expr& operand : {left_[i].expr, ScalarOf(fields[i]).expr}) {
      unknowns.push_back(Filter(rows, {IsNull(operand), IsNull(match)}));
    }
  }
  return HasRows(Union(std::move(unknowns)), span_, *binder_);
}

Result<PlanPtr> Quantified::RowsThatMatch(PlanPtr rows) const {
  REACHDB_ASSIGN(Expr match, CompareTo(query_.fields));
  return Join(Extend(std::move(rows), operands_), Filter(query_.plan, {std::move(match)}),
              Plan::Kind::kSemiJoin);
}

Result<PlanPtr> Quantified::RowsThatDoNotMatch(PlanPtr rows) const {
  const DefinitionGroup shared = Share(query_, "subquery", span_, *binder_);
  REACHDB_ASSIGN(PlanPtr matches, Matches(*shared.members[0]));
  REACHDB_ASSIGN(Test unknown, SomeIsUnknown(*shared.members[0]));
  PlanPtr known = Filter(unknown.plan, {Not(std::move(unknown.holds))});
  return Join(Extend(std::move(rows), operands_),
              With({shared}, Join(std::move(known), std::move(matches), Plan::Kind::kAntiJoin)));
}

Result<Test> Quantified::AsValue() const {
  const DefinitionGroup shared = Share(query_, "subquery", span_, *binder_);
  REACHDB_ASSIGN(Test found, SomeMatches(*shared.members[0]));
  REACHDB_ASSIGN(Test unknown, SomeIsUnknown(*shared.members[0]));
  return Test{If(std::move(found.holds), Boolean(!negated_),
                 If(std::move(unknown.holds), Null(), Boolean(negated_))),
              With({shared}, Join(Join(Extend(Unit(), operands_), found.plan), unknown.plan))};
}

bool IsQuantified(const Sublink& link) {
  return link.sub_link_type == PG_QUERY__SUB_LINK_TYPE__ANY_SUBLINK ||
         link.sub_link_type == PG_QUERY__SUB_LINK_TYPE__ALL_SUBLINK;
}

// One of the conditions that must all hold, without the NOTs before it.
struct Conjunct {
  const Node* node = nullptr;
  bool negated = false;
};

void SplitConjuncts(const Node& node, bool negated, std::vector<Conjunct>& conjuncts) {
  if (node.node_case == PG_QUERY__NODE__NODE_BOOL_EXPR) {
    const PgQuery__BoolExpr& connective = *node.bool_expr;
    const bool is_not = connective.boolop == PG_QUERY__BOOL_EXPR_TYPE__NOT_EXPR;
    if (is_not || negated == (connective.boolop == PG_QUERY__BOOL_EXPR_TYPE__OR_EXPR)) {
      for (const Node* operand : Nodes(connective.args, connective.n_args)) {
        SplitConjuncts(*operand, negated != is_not, conjuncts);
      }
      return;
    }
  }
  conjuncts.push_back({&node, negated});
}

// EXISTS or IN as a whole condition is a join, which a recursion can pass through.
Result<PlanPtr> RestrictBySublink(PlanPtr plan, const Sublink& link, bool negated, Site& site) {
  if (!IsQuantified(link)) {
    REACHDB_ASSIGN(PlanPtr rows, BindExistsRows(link, site.scope));
    return Join(std::move(plan), std::move(rows),
                negated ? Plan::Kind::kAntiJoin : Plan::Kind::kSemiJoin);
  }
  REACHDB_ASSIGN(const Quantified test, Quantified::Bind(link, site));
  REACHDB_ASSIGN(plan, JoinAll(std::move(plan), site.subqueries, site.scope));
  if (test.is_membership()) {
    return negated == test.negated() ? test.RowsThatMatch(std::move(plan))
                                     : test.RowsThatDoNotMatch(std::move(plan));
  }
  REACHDB_ASSIGN(Test value, test.AsValue());
  return Filter(Join(std::move(plan), value.plan),
                {negated ? Not(std::move(value.holds)) : std::move(value.holds)});
}

bool HasSubquery(const Node& node) {
  bool found = false;
  ForEachMessage(node.base, [&](const Message& message) {
    found = found || message.descriptor == &pg_query__sub_link__descriptor;
  });
  return found;
}

Result<Expr> BindConjunct(const Conjunct& conjunct, Site& site) {
  REACHDB_ASSIGN(Expr condition, BindCondition(*conjunct.node, site));
  return conjunct.negated ? Not(std::move(condition)) : std::move(condition);
}

Result<PlanPtr> RestrictWithSubqueries(PlanPtr plan, const Conjunct& conjunct, Site site) {
  if (conjunct.node->node_case == PG_QUERY__NODE__NODE_SUB_LINK) {
    const Sublink& link = *conjunct.node->sub_link;
    if (IsQuantified(link) || link.sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK) {
      return RestrictBySublink(std::move(plan), link, conjunct.negated, site);
    }
  }
  REACHDB_ASSIGN(Expr condition, BindConjunct(conjunct, site));
  REACHDB_ASSIGN(plan, JoinAll(std::move(plan), site.subqueries, site.scope));
  return Filter(std::move(plan), {std::move(condition)});
}

}  // namespace

Result<Scalar> BindSublink(const Sublink& link, Site& site) {
  const Span span = site.At(link.location);
  if (link.sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXPR_SUBLINK)
    return BindScalarSubquery(link, site);
  Test test;
  if (IsQuantified(link)) {
    REACHDB_ASSIGN(const Quantified quantified, Quantified::Bind(link, site));
    REACHDB_ASSIGN(test, quantified.AsValue());
  } else if (link.sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK) {
    REACHDB_ASSIGN(PlanPtr rows, BindExistsRows(link, site.scope));
    test = HasRows(std::move(rows), span, site.scope.binder);
  } else {
    return Unsupported(span, "ARRAY(subquery)", "build the array in a recursive query");
  }
  site.subqueries.push_back(std::move(test.plan));
  return Scalar{std::move(test.holds), kBooleanType};
}

Result<PlanPtr> JoinAll(PlanPtr plan, const std::vector<PlanPtr>& subqueries, const Scope& scope) {
  for (const PlanPtr& subquery : subqueries) {
    plan = Join(std::move(plan), subquery);
    REACHDB_TRY(scope.binder.CheckDepth(plan->depth, scope.locator().At(0)));
  }
  return plan;
}

// The plain conditions come first, so that subqueries are asked about fewer rows.
Result<PlanPtr> Restrict(PlanPtr plan, const Node* condition, const Scope& scope,
                         std::string_view clause) {
  std::vector<Conjunct> conjuncts;
  if (condition != nullptr) SplitConjuncts(*condition, false, conjuncts);
  Site site{scope, clause};
  std::vector<Expr> plain;
  std::vector<Conjunct> with_subqueries;
  for (const Conjunct& conjunct : conjuncts) {
    if (HasSubquery(*conjunct.node)) {
      with_subqueries.push_back(conjunct);
    } else {
      REACHDB_ASSIGN(plain.emplace_back(), BindConjunct(conjunct, site));
    }
  }
  plan = Filter(std::move(plan), std::move(plain));
  for (const Conjunct& conjunct : with_subqueries) {
    REACHDB_ASSIGN(plan, RestrictWithSubqueries(std::move(plan), conjunct, site));
    REACHDB_TRY(scope.binder.CheckDepth(plan->depth, scope.locator().Of(*conjunct.node)));
  }
  return plan;
}

}  // namespace reachdb::sql
