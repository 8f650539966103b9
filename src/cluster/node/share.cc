#include "cluster/node/share.h"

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
std::function<bool()> Share::MayHaveChanged(RelationId local) {
  return [this, local]() -> bool { return reached_[local]; };
}

std::unique_ptr<Maintainer> Share::MaintainInbox(const Stratum& stratum) {
  const std::string& inbox = stratum.relations.front();
  return MaintainMirror(*channels_.at(inbox), locale_, MayHaveChanged(engine_.Find(inbox)));
}

std::unique_ptr<Peers> Share::PeersOf(Circuit& circuit, Expansion& expansion,
                                      Retraction& retraction) {
  const StoredRelation::Position& position = circuit.members.front().relation.position();
  std::vector<const Channel*> channels;
  for (const std::string& name : localised_.strata[position.stratum].relations) {
    if (channels_.contains(name)) channels.push_back(channels_.at(name));
  }
  if (channels.empty()) return std::make_unique<Peers>();
  return std::make_unique<StratumPeers>(channels, locale_, circuit, expansion, retraction,
                                        MayHaveChanged(position.id));
}

}  // namespace reachdb::cluster
