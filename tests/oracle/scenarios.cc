#include "oracle/scenarios.h"

namespace oracle {
namespace {

const Source kEdges{"e", "nn"};
const Source kWeighted{"e", "nnw", 2};
const Source kAcyclic{"e", "nls", 2};
const Source kStarts{"start", "n", 0.2};

const std::string kLeftLinear = "t(X, Y) :- e(X, Y). t(X, Z) :- t(X, Y), e(Y, Z).\n";
const std::string kRightLinear = "t(X, Y) :- e(X, Y). t(X, Z) :- e(X, Y), t(Y, Z).\n";
const std::string kNonLinear = "t(X, Y) :- e(X, Y). t(X, Z) :- t(X, Y), t(Y, Z).\n";
const std::string kReached = "r(X) :- start(X). r(Y) :- r(X), e(X, Y).\n";
const std::string kSameGeneration = R"(
    sg(X, Y) :- e(P, X), e(P, Y), X != Y.
    sg(X, Y) :- e(A, X), sg(A, B), e(B, Y).
)";
const std::string kDistances = R"(
    d(X, 0) :- start(X).
    d(Y, min<D>) :- d(X, A), e(X, Y, W), D = A + W.
)";
const std::string kAllPairs = R"(
    d(X, Y, min<W>) :- e(X, Y, W).
    d(X, Z, min<D>) :- d(X, Y, A), e(Y, Z, W), D = A + W.
)";
const std::string kAllCosts = R"(
    p(X, Y, W) :- e(X, Y, W).
    p(X, Z, C) :- e(X, Y, W), p(Y, Z, B), C = W + B.
    least(X, Y, min<C>) :- p(X, Y, C).
)";
const std::string kRoutes = R"(
    p(X, Y, [X, Y], W) :- e(X, Y, W), X != Y.
    p(X, Z, P, C) :- e(X, Y, W), p(Y, Z, Q, B), f_inPath(Q, X) = false, C = W + B,
                     P = f_concatPath([X, Y], Q).
    least(X, Y, min<C>) :- p(X, Y, _, C).
    best(X, Y, P, C) :- least(X, Y, C), p(X, Y, P, C).
)";

std::vector<Scenario> Recursions() {
  return {
      {"LeftLinear", kLeftLinear, {kEdges}},
      {"RightLinear", kRightLinear, {kEdges}},
      {"NonLinear", kNonLinear, {kEdges}},
      {"Reached", kReached, {kEdges, kStarts}},
      {"SameGeneration", kSameGeneration, {kEdges}},
      {"FactsAndRules",
       kNonLinear + "t(Y, X) :- t(X, Y), start(X).",
       {kEdges, kStarts, {"t", "nn", 0.5}}},
      {"Mutual",
       R"(
          odd(X, Y) :- e(X, Y).
          even(X, Z) :- odd(X, Y), e(Y, Z).
          odd(X, Z) :- even(X, Y), odd(Y, Z).)",
       {kEdges}},
      {"Gates",
       R"(
          on(X) :- start(X).
          on(Z) :- on(X), gate(X, Y, Z), on(Y).)",
       {{"gate", "nnn", 3}, {"start", "n", 0.4}}},
      {"PointsTo",
       R"(
          to(X, Y) :- address(X, Y).
          to(X, Z) :- copy(X, Y), to(Y, Z).
          to(X, W) :- load(X, Y), to(Y, Z), to(Z, W).
          to(Z, W) :- store(X, Y), to(X, Z), to(Y, W).)",
       {{"address", "nn", 0.6}, {"copy", "nn", 0.6}, {"load", "nn", 0.3}, {"store", "nn", 0.3}}},
      {"Negation",
       kReached + R"(
          lost(X) :- e(X, _), !r(X).
          stray(X, Y) :- lost(X), e(X, Y), !e(Y, _).
          stray(X, Z) :- stray(X, Y), e(Z, Y), !r(Z), !e(Z, X).)",
       {kEdges, kStarts}},
      {"NoColumns",
       kLeftLinear + R"(
          cyclic() :- t(X, X).
          calm() :- armed(), !cyclic().
          ping() :- calm().  ping() :- pong().  pong() :- ping(), e(_, $1).
          alarm(X) :- t(X, $0), armed(), !pong().)",
       {{"e", "nn", 1}, {"armed", "", 0.1}}},
      {"ManyColumns",
       R"(
          walk(A, B, C, C, C, [A, C]) :- e(A, B), e(B, C).
          walk(B, C, D, E, F, L) :- walk(_, B, C, D, E, L), e(E, F), start(B).
          ends(A, B, C, D, E, min<L>) :- walk(A, B, C, D, E, L), !walk(E, D, C, B, A, _).)",
       {kEdges, kStarts}},
      {"FreshValues",
       R"(
          heard(X, T) :- says(X, T).
          heard(Y, T) :- heard(X, T), e(X, Y).
          quoted(X, [T, [X, "said"]]) :- says(X, T), !e(X, X).
          first(X, min<T>) :- heard(X, T).
          listeners(T, count<X>) :- heard(X, T).
          share(T, S) :- listeners(T, N), S = 6 / (N - 7).)",
       {{"e", "nn", 1}, {"says", "nf", 0.5}}},
      {"Horizon",
       R"(
          near(X, Y, 1) :- e(X, Y).
          near(X, Z, H + 1) :- near(X, Y, H), e(Y, Z), H < 3.
          ways(X, count<Y>) :- near(X, Y, _).)",
       {kEdges}},
      {"Aggregates",
       kLeftLinear + R"(
          fans(Y, count<X>) :- t(X, Y).
          total(X, sum<W>) :- t(X, Y), load(Y, W).
          mean(X, avg<W>) :- t(X, Y), load(Y, W).
          top(max<N>) :- fans(_, N).
          first(X, min<Y>) :- t(X, Y).
          stars(count<Y>) :- fans(Y, N), top(N).)",
       {kEdges, {"load", "ns"}}},
  };
}

std::vector<Scenario> Extremes() {
  return {
      {"Distances", kDistances, {kWeighted, kStarts}},
      {"DistancesWithFacts", kDistances, {kWeighted, kStarts, {"d", "nw", 0.5}}},
      {"AllPairs", kAllPairs, {kWeighted}},
      {"AllPairsNonLinear",
       R"(
          d(X, Y, W) :- e(X, Y, W).
          d(X, Z, min<D>) :- d(X, Y, A), d(Y, Z, B), D = A + B.)",
       {kWeighted}},
      {"NegativeWeights", kAllPairs, {kAcyclic}},
      {"Widest",
       R"(
          wide(X, Y, max<W>) :- e(X, Y, W).
          wide(X, Z, max<B>) :- wide(X, Y, A), e(Y, Z, W), B = min(A, W).)",
       {kWeighted}},
      {"Heights",
       R"(
          height(X, 0) :- e(_, X).
          height(P, max<H>) :- e(P, X), height(X, G), H = G + 1.
          depth(X, 0) :- e(_, X), !e(X, _).
          depth(P, min<H>) :- e(P, X), depth(X, G), H = G + 1.
          imbalance(X, H - D) :- height(X, H), depth(X, D).)",
       {{"e", "nl"}}},
      {"Components",
       R"(
          part(X, X) :- e(X, _).
          part(Y, min<P>) :- part(X, P), e(X, Y).
          members(P, count<X>) :- part(X, P).)",
       {kEdges}},
      {"MutualMinima",
       R"(
          even(X, min<W>) :- start(X), W = 0.
          odd(Y, min<D>) :- even(X, A), e(X, Y, W), D = A + W.
          even(Y, min<D>) :- odd(X, A), e(X, Y, W), D = A + W.)",
       {kWeighted, kStarts}},
      {"MinimumThroughAPlainView",
       R"(
          offer(X, Y, Y, W) :- e(X, Y, W).
          offer(X, Z, Y, C) :- e(X, Y, W), cost(Y, Z, B), C = W + B.
          cost(X, Z, min<C>) :- offer(X, Z, _, C).
          next(X, Z, Y) :- cost(X, Z, C), offer(X, Z, Y, C).)",
       {kWeighted},
       {"cost", "next"}},
      {"CheapestGates",
       R"(
          cost(X, 1) :- start(X).
          cost(Z, min<C>) :- cost(X, A), cost(Y, B), gate(X, Y, Z, W), C = max(A, B) + W.)",
       {{"gate", "nnnw", 3}, {"start", "n", 0.4}}},
      {"Budget",
       R"(
          d(X, 0) :- start(X).
          d(Y, min<D>) :- d(X, A), e(X, Y, W), D = A + W, D < 5.
          beyond(X) :- e(X, _, _), !d(X, _).)",
       {kWeighted, kStarts}},
      // In these two a key can improve by way of its own earlier value, though not for ever.
      {"LightestEdgeBehind",
       R"(
          low(X, 9) :- start(X).
          low(Y, min<L>) :- low(X, A), e(X, Y, W), L = min(A, W).)",
       {kWeighted, kStarts}},
      {"CappedGains",
       R"(
          charge(X, 0) :- start(X).
          charge(Y, max<C>) :- charge(X, A), e(X, Y), C = min(A + 1, 4).)",
       {kEdges, kStarts}},
  };
}

// Programs that the rewrites change.
std::vector<Scenario> Questions() {
  return {
      {"FromOneLeftLinear", kLeftLinear + "Query: t($0, Y).", {kEdges}},
      {"FromOneRightLinear", kRightLinear + "Query: t($0, Y).", {kEdges}},
      {"ToOneLeftLinear", kLeftLinear + "Query: t(X, $1).", {kEdges}},
      {"ToOneRightLinear", kRightLinear + "Query: t(X, $1).", {kEdges, {"t", "nn", 0.3}}},
      {"OnePairNonLinear", kNonLinear + "Query: t($0, $1).", {kEdges}},
      {"OneGeneration", kSameGeneration + "Query: sg($0, Y).", {kEdges}},
      {"OneWay", kRightLinear + "v(Y) :- t($0, Y), !t(Y, $0).", {kEdges}, {"v"}},
      {"DistancesToOne", kAllPairs + "Query: d(X, $1, D).", {kWeighted}},
      {"DistancesOfOneSize", kAllPairs + "Query: d(X, Y, 2).", {kWeighted}},
      {"LeastOfAllCosts", kAllCosts, {kAcyclic}, {"least"}},
      {"LeastFromOne", kAllCosts + "Query: least($0, Y, C).", {kAcyclic}},
      {"LeastAndMost",
       kAllCosts + "most(X, Y, max<C>) :- p(X, Y, C).",
       {kAcyclic},
       {"least", "most"}},
      {"BestRoutes", kRoutes, {{"e", "nnw"}}, {"best"}},
      {"BestRoutesWithGains", kRoutes, {{"e", "nns"}}, {"best"}},
      {"RouteCounts",
       kRoutes + "ways(X, Y, count<P>) :- p(X, Y, P, _).",
       {{"e", "nnw"}},
       {"ways", "least"}},
      {"HopLimit",
       R"(
          hop(Y, W, 1) :- e($0, Y, W).
          hop(Z, C, H) :- hop(Y, A, G), e(Y, Z, W), G < 3, C = A + W, H = G + 1.
          least(Y, min<C>) :- hop(Y, C, _).)",
       {kWeighted},
       {"least"}},
  };
}

// Programs that some transactions make fail.
std::vector<Scenario> Failures() {
  return {
      {"ZeroDivisor",
       kReached + R"(
          share(X, S) :- r(X), split(X, D), S = 12 / D, !e(X, X).
          whole(X, S) :- S = div(7, D), split(X, D), D != 0.)",
       {kEdges, kStarts, {"split", "nd", 0.6}}},
      {"ZeroDivisorInRecursion",
       R"(
          r(X) :- start(X).
          r(Y) :- r(X), e(X, Y, D), S = 4 / D, S != 2.)",
       {{"e", "nnd"}, kStarts}},
      {"ZeroDivisorAfterMinimum",
       kDistances + "speed(X, S) :- d(X, D), S = 8 / (D - 2).",
       {kWeighted, kStarts}},
      {"Overflow",
       R"(
          next(X, S) :- big(X, A), e(X, Y), big(Y, B), S = A + B.
          total(X, sum<A>) :- big(X, A).
          top(max<A>) :- big(_, A).)",
       {{"e", "nn", 0.8}, {"big", "nh"}}},
      {"NegativeCycle",
       kDistances + "e(X, Y, W) :- rebate(X, Y, W).",
       {{"e", "nnw", 1}, {"rebate", "nns", 0.1}, kStarts}},
      {"EndlessOnACycle",
       R"(
          walk(X, 0) :- start(X).
          walk(Y, N + 1) :- walk(X, N), e(X, Y).)",
       {{"e", "nn", 0.8}, kStarts}},
  };
}

std::vector<Scenario> AllScenarios() {
  std::vector<Scenario> all;
  for (const auto& group : {Recursions(), Extremes(), Questions(), Failures()}) {
    all.insert(all.end(), group.begin(), group.end());
  }
  return all;
}

}  // namespace

const std::vector<Scenario>& Scenarios() {
  static const std::vector<Scenario> kAll = AllScenarios();
  return kAll;
}

}  // namespace oracle
