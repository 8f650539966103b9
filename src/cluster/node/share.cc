#include "cluster/node/share.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/check.h"
#include "cluster/node/mirror.h"
#include "cluster/node/stratum_peers.h"
#include "engine/runtime.h"

namespace reachdb::cluster {

Share::Share(const Job& job, const Localised& localised, Layout layout, Exchange& exchange,
             std::function<bool(const Progress&)> on_progress)
    : localised_(localised),
      layout_(std::move(layout)),
      engine_(localised.program, localised.strata,
              {.strategy = job.strategy,
               .limits = job.limits,
               .on_progress = std::move(on_progress),
               .shipping = job.shipping}),
      echoes_(layout_.nodes.size()),
      locale_{job, layout_, exchange, engine_.runtime().workspace, echoes_},
      origins_(localised.program.relations.size()),
      readers_(origins_.size()) {
  locale_.workspace.sharing = this;
  FindParts();
  for (const auto& [name, relation] : localised.program.relations) {
    locale_.workspace.catalog[name].is_copy = !job.core.relations.contains(name);
  }
  for (const Channel& channel : localised.channels) {
    channels_[channel.inbox] = &channel;
    readers_[engine_.Find(channel.source)].push_back(engine_.Find(channel.inbox));
    origins_[engine_.Find(channel.inbox)] = origins_[engine_.Find(channel.source)];
  }
  for (const Rule& rule : localised.program.rules) {
    for (const Literal& literal : rule.body) {
      if (!literal.is_atom()) continue;
      readers_[engine_.Find(literal.atom.relation)].push_back(engine_.Find(rule.head.relation));
    }
  }
  engine_.Begin();
}

void Share::FindParts() {
  const Program& core = locale_.job.core;
  for (const auto& [name, relation] : core.relations) {
    origins_[engine_.Find(name)] = static_cast<RelationId>(parts_.size());
    parts_.push_back({relation.columns.size(), localised_.keys.at(name), engine_.Find(name)});
    if (relation.accepts_facts) parts_.back().spare = engine_.Find(localised_.spares.at(name));
  }
  for (size_t rule = 0; rule < core.rules.size(); ++rule) {
    const RelationId own = engine_.Find(core.rules[rule].head.relation);
    const RelationId head = engine_.Find(localised_.program.rules[rule].head.relation);
    if (head != own) parts_[origins_[own].value_or(0)].outbox = head;
  }
}

const Share::Part& Share::PartOf(RelationId core) const {
  if (core >= parts_.size()) FailAsMalformed(kCoordinator);
  return parts_[core];
}

bool Share::Apply(const FactRecord& record, const Row& row) {
  const Part& part = PartOf(record.relation);
  if (!part.spare || row.size() != part.arity) FailAsMalformed(kCoordinator);
  const RelationId relation = record.is_spare ? *part.spare : part.own;
  if (record.erases) return engine_.Erase(relation, row);
  const Result<bool> added = engine_.Insert(relation, row);
  if (!added.ok()) throw Abort(added.error());
  return *added;
}

void Share::ScanFacts(absl::FunctionRef<void(RelationId relation, const Row& row)> visit) {
  for (RelationId core = 0; core < parts_.size(); ++core) {
    const Part& part = parts_[core];
    if (!part.spare) continue;
    for (const RelationId local : {part.own, *part.spare}) {
      engine_.Scan(local, part.arity, [&](const Row& row) { visit(core, row); });
    }
  }
}

const JoinedInParts* Share::PartsOfRule(size_t rule) const {
  const auto found = localised_.divided_rules.find(rule);
  return found == localised_.divided_rules.end() ? nullptr : &found->second;
}

void Share::Seek(RelationId core, std::vector<Row> keys) {
  const Part& part = PartOf(core);
  const StoredRelation& relation = locale_.workspace.catalog[part.own];
  const auto fits = [&](const Row& key) { return key.size() + 1 == part.arity; };
  if (!relation.IsBestColumn(part.arity - 1) || !std::ranges::all_of(keys, fits)) {
    FailAsMalformed(kCoordinator);
  }
  std::vector<size_t> columns(part.arity - 1);
  std::iota(columns.begin(), columns.end(), 0);
  const auto least_cost = [this, own = part.own, columns, keys = std::move(keys)] {
    double least = Horizon::kBeyondAll;
    for (const Row& key : keys) {
      engine_.Select(own, columns, key, [&](const Row& row) {
        if (row.back().is_number()) least = std::min(least, row.back().number());
      });
    }
    return least;
  };
  locale_.sought = {&relation, least_cost};
}

Status Share::Propagate(std::span<const RelationId> touched) {
  reached_.assign(readers_.size(), false);
  std::vector<RelationId> frontier;
  for (const RelationId core : touched) frontier.push_back(PartOf(core).own);
  while (!frontier.empty()) {
    const RelationId relation = frontier.back();
    frontier.pop_back();
    if (reached_[relation]) continue;
    reached_[relation] = true;
    frontier.insert(frontier.end(), readers_[relation].begin(), readers_[relation].end());
  }
  engine_.Begin();
  if (locale_.exchange.self() == 0) REACHDB_TRY(engine_.Insert(engine_.Find(kFirstNode), {}));
  return engine_.Propagate();
}

// Whether a relation did change is known only by asking all nodes, which costs as much as a step.
std::function<bool()> Share::MayHaveChanged(const Stratum& stratum) {
  std::vector<RelationId> members;
  members.reserve(stratum.relations.size());
  for (const std::string& name : stratum.relations) members.push_back(engine_.Find(name));
  return [this, members] {
    return std::ranges::any_of(members,
                               [&](RelationId member) -> bool { return reached_[member]; });
  };
}

std::unique_ptr<Maintainer> Share::MaintainInbox(const Stratum& stratum) {
  const std::string& inbox = stratum.relations.front();
  return MaintainMirror(*channels_.at(inbox), locale_, MayHaveChanged(stratum));
}

std::unique_ptr<Peers> Share::PeersOf(Circuit& circuit, Expansion& expansion,
                                      Retraction& retraction) {
  const Stratum& stratum = localised_.strata[circuit.members.front().relation.position().stratum];
  std::vector<const Channel*> channels;
  for (const std::string& name : stratum.relations) {
    if (channels_.contains(name)) channels.push_back(channels_.at(name));
  }
  if (channels.empty()) return std::make_unique<Peers>();
  return std::make_unique<StratumPeers>(channels, locale_, circuit, expansion, retraction,
                                        MayHaveChanged(stratum));
}

}  // namespace reachdb::cluster
