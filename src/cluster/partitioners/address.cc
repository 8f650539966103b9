#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "base/check.h"
#include "base/text.h"
#include "cluster/partitioners/partitioners.h"
#include "cluster/transports/limits.h"

namespace reachdb::cluster {
namespace {

std::vector<Value> AddressesIn(const Program& core, const FactsByRelation& facts) {
  std::vector<Value> addresses;
  for (const auto& [name, rows] : facts) {
    const Relation& relation = core.relations.at(name);
    if (!relation.address) continue;
    for (const Row& row : rows) {
      addresses.push_back(row[*relation.address]);
      if (relation.is_link) addresses.push_back(row[1]);
    }
  }
  return addresses;
}

Result<double> FigureOfLink(const LinkFigure& figure, std::string_view flag, double least,
                            const std::string& relation, const Row& link) {
  if (!figure.column) return figure.usual;
  const size_t column = *figure.column;
  if (column < link.size() && link[column].is_number() && link[column].number() >= least) {
    return link[column].number();
  }
  return Error{fmt::format("--{}: column {} of {} is not a number of at least {}", flag, column + 1,
                           Quoted(FactText(relation, link)), least)};
}

// Of several links between two nodes, the quickest stands for all.
void KeepQuickestLinks(std::vector<Survey::Link>& links) {
  std::ranges::sort(links, {}, [](const Survey::Link& link) {
    return std::tuple(link.one, link.other, link.latency, -link.bandwidth);
  });
  const auto repeats = std::ranges::unique(
      links, {}, [](const Survey::Link& link) { return std::pair(link.one, link.other); });
  links.erase(repeats.begin(), repeats.end());
}

Status AddLinks(const ClusterSettings& settings, const std::string& relation,
                const std::vector<Row>& rows, Survey& survey) {
  for (const Row& row : rows) {
    const uint32_t source = SurveyedSlot(survey, row[0]);
    const uint32_t target = SurveyedSlot(survey, row[1]);
    Survey::Link link{std::min(source, target), std::max(source, target)};
    REACHDB_ASSIGN(link.latency, FigureOfLink(settings.latency, "latency", 0, relation, row));
    REACHDB_ASSIGN(link.bandwidth,
                   FigureOfLink(settings.bandwidth, "bandwidth", 0.001, relation, row));
    if (source != target) survey.links.push_back(link);
  }
  return {};
}

}  // namespace

Result<Survey> PartitionByAddress(const ClusterSettings& settings, const Program& core,
                                  const FactsByRelation& facts) {
  const auto is_located = [](const auto& named) { return named.second.address.has_value(); };
  if (std::ranges::none_of(core.relations, is_located)) {
    return Error{"the program has no `@` addresses to place its rows by",
                 "partition by hash on a given number of nodes, as with `--cluster sim:8`"};
  }
  Survey survey = NumberKeys(AddressesIn(core, facts));
  if (settings.nodes != 0) return survey;
  if (survey.homes.size() > kMaxNodes) {
    return Error{fmt::format("a node for each of {} addresses is past the limit of {} nodes",
                             survey.homes.size(), kMaxNodes),
                 "let them share nodes, as with `--cluster sim:64 --partition address`"};
  }
  for (const auto& [name, rows] : facts) {
    if (core.relations.at(name).is_link) REACHDB_TRY(AddLinks(settings, name, rows, survey));
  }
  KeepQuickestLinks(survey.links);
  return survey;
}

}  // namespace reachdb::cluster
