#pragma once

#include <optional>
#include <vector>

#include "rules/dataflow.h"
#include "rules/expression.h"

// Expressions with which rewritten rules allow for the rounding of floats.
namespace reachdb::rewrites {

// True unless `weight` is one of those whose sums by `add` are the same in any order.
Expr InexactWeightTest(Expr weight, Op add);

Expr NegativeTest(Expr weight);

// True if `weight` is negative, or so large that a sum of whole numbers may round or overflow.
Expr UnboundedWeightTest(const Expr& weight);

// True unless `weight` is a number that is not negative, and too small for a sum to overflow.
Expr UnfitWeightTest(Expr weight);

// More than rounding can change a comparison of two sums of fit weights, each up to twice `cost`.
// It is a power of two, so that it seldom changes.
Expr MarginOf(Expr cost);

// The variables and constants of `cost`, if it only adds and subtracts them.
std::optional<std::vector<Expr>> TermsOf(const Dataflow& flow, const Expr& cost);

// The worst value of the variable `premise` for which `cost` is no worse than `limit`. None unless
// `cost` is arithmetic that has `premise` once and rises with it.
std::optional<Expr> WorstPremise(const Dataflow& flow, const Expr& cost, const Expr& premise,
                                 Expr limit, bool greatest);

}  // namespace reachdb::rewrites
