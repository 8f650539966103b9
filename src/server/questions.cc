#include <fmt/core.h>

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "formats/chance.h"
#include "reachdb/proql.h"
#include "reachdb/provenance.h"
#include "reachdb/reliability.h"
#include "server/calls.h"
#include "server/json.h"

namespace reachdb::server {
namespace {

constexpr const char* kGraphviz = "text/vnd.graphviz; charset=utf-8";

Result<Tuple> FactOf(const Call& call) {
  const std::optional<std::string> text = call.url.Find("fact");
  if (!text) return Error{"the parameter `fact` is missing", "as in ?fact=reach(a,d)"};
  return Tuple::Parse(*text);
}

std::string FactJson(const Tuple& fact) {
  return fmt::format(R"({{"fact":{},"relation":{},"row":{}}})", JsonString(fact.ToString()),
                     JsonString(fact.relation), JsonRow(fact.row));
}

Result<Response> AnswerWeakness(const Call& call,
                                Result<Weakness> (&find)(Database&, const Tuple&)) {
  REACHDB_ASSIGN(const Tuple fact, FactOf(call));
  REACHDB_ASSIGN(const Weakness weakness, find(call.database(), fact));
  return Response{.body = fmt::format(R"({{"holds":{},"facts":{},"proved":{}}})"
                                      "\n",
                                      weakness.holds, JsonArray(weakness.facts, FactJson),
                                      weakness.proved)};
}

}  // namespace

Result<Response> AnswerWhy(const Call& call) {
  REACHDB_ASSIGN(const Tuple fact, FactOf(call));
  REACHDB_ASSIGN(const std::string format, call.url.Choice("format", {"json", "text", "dot"}));
  REACHDB_ASSIGN(const Explanation explanation, Why(call.database(), fact));
  if (format == "text") return Response{.body = explanation.ToText(), .type = kPlainText};
  if (format == "dot") return Response{.body = explanation.ToDot(), .type = kGraphviz};
  return Response{.body = explanation.ToJson()};
}

Result<Response> AnswerFormula(const Call& call) {
  REACHDB_ASSIGN(const Tuple fact, FactOf(call));
  REACHDB_ASSIGN(const uint64_t max_sets, call.url.Count("max_sets", kDefaultMaxSets, 1));
  REACHDB_ASSIGN(const Formula formula, FormulaOf(call.database(), fact, max_sets));
  const auto set_json = [](const std::vector<size_t>& set) {
    return JsonArray(set, [](size_t position) { return std::to_string(position); });
  };
  return Response{.body = fmt::format(R"({{"facts":{},"sets":{},"complete":{},"conditional":{}}})"
                                      "\n",
                                      JsonArray(formula.facts, FactJson),
                                      JsonArray(formula.sets, set_json), formula.complete,
                                      formula.conditional)};
}

Result<Response> AnswerCritical(const Call& call) { return AnswerWeakness(call, CriticalFacts); }

Result<Response> AnswerCut(const Call& call) { return AnswerWeakness(call, SmallestCut); }

Result<Response> AnswerProbability(const Call& call) {
  REACHDB_ASSIGN(const Tuple fact, FactOf(call));
  std::vector<Chance> chances;
  for (const std::string& text : call.url.All("chance")) {
    REACHDB_ASSIGN(chances.emplace_back(), ParseChance(text, "chance"));
  }
  if (chances.empty())
    return Error{"no fact is uncertain", "say which are, as in &chance=link=0.99"};
  Sampling sampling;
  REACHDB_ASSIGN(sampling.samples, call.url.Count("samples", sampling.samples, 1));
  REACHDB_ASSIGN(sampling.seed, call.url.Count("seed", sampling.seed));
  REACHDB_ASSIGN(sampling.seeks_exact, call.url.Switch("exact", true));
  REACHDB_ASSIGN(const Probability odds, ProbabilityOf(call.database(), fact, chances, sampling));
  return Response{.body = fmt::format(R"({{"lower":{},"upper":{},"method":"{}"}})"
                                      "\n",
                                      odds.lower, odds.upper, odds.exact ? "exact" : "sampled")};
}

Result<Response> AnswerProql(const Call& call) {
  REACHDB_ASSIGN(const std::string format, call.url.Choice("format", {"rows", "json", "dot"}));
  if (format != "rows") {
    const bool draws = format == "dot";
    Response response;
    if (draws) response.type = kGraphviz;
    REACHDB_ASSIGN(response.body, Proql(call.database(), call.request.body,
                                        draws ? ProqlFormat::kDot : ProqlFormat::kJson));
    return response;
  }
  REACHDB_ASSIGN(const ProqlAnswer answer, Proql(call.database(), call.request.body));
  const auto node_json = [](const ProqlAnswer::Node& node) {
    return fmt::format(R"({{"text":{},"annotation":{}}})", JsonString(node.text),
                       JsonStrings(node.annotation));
  };
  const auto row_json = [&](const std::vector<ProqlAnswer::Node>& row) {
    return JsonArray(row, node_json);
  };
  return Response{.body =
                      fmt::format(R"({{"variables":{},"semiring":{},"rows":{}}})"
                                  "\n",
                                  JsonStrings(answer.variables),
                                  answer.semiring.empty() ? "null" : JsonString(answer.semiring),
                                  JsonArray(answer.rows, row_json))};
}

}  // namespace reachdb::server
