#include "cluster/coordinator/cluster_engine.h"

#include <algorithm>
#include <deque>
#include <map>
#include <numeric>
#include <utility>

#include "base/check.h"
#include "cluster/coordinator/coordinator.h"
#include "cluster/placement/localise.h"
#include "engine/local_engine.h"
#include "engine/runtime.h"

namespace reachdb::cluster {
namespace {

// The relations alone, with the same ids.
Program WithoutRules(const Program& core) {
  return {.sources = core.sources, .relations = core.relations};
}

KeyColumns KeysOf(const Program& core, const Result<Localised>& localised) {
  if (localised.ok()) return localised->keys;
  KeyColumns none;
  for (const auto& [name, relation] : core.relations) none[name];
  return none;
}

class ClusterEngine final : public Engine {
 public:
  ClusterEngine(const Program& core, const Settings& settings, const Result<Localised>& localised,
                const Result<ClusterSettings>& cluster)
      : schema_(WithoutRules(core)),
        rule_count_(core.rules.size()),
        placement_("\nplacement:\n" +
                   (localised.ok() ? ToText(*localised) : localised.error().ToString())),
        directory_(schema_, {}, {.limits = settings.limits, .on_progress = settings.on_progress}),
        coordinator_(core, KeysOf(core, localised), settings,
                     cluster.ok() ? *cluster : ClusterSettings(),
                     directory_.runtime().workspace.watchdog) {
    for (const auto& [name, relation] : core.relations) declared_.push_back(&relation);
    if (!cluster.ok()) coordinator_.Break(cluster.error());
    if (!localised.ok()) {
      coordinator_.Break(localised.error());
      return;
    }
    for (const auto& [name, rule] : localised->divided_counts) {
      counts_[Find(name)] = {rule, Find(core.rules[rule].body.front().atom.relation)};
    }
  }

  RelationId Find(const std::string& name) const override { return directory_.Find(name); }

  void Begin() override {
    directory_.Begin();
    coordinator_.Begin();
  }

  // Only a node knows whether a relation changed, and it is not waited for.
  Result<bool> Insert(RelationId relation, std::span<const Value> row) override {
    REACHDB_TRY(coordinator_.health());
    for (const Value& value : row) REACHDB_TRY(CheckStorable(value));
    if (IsKeyed(relation)) {
      Result<bool> added = directory_.Insert(relation, row);
      if (!added.ok() || !*added) return added;
    }
    coordinator_.Update({relation}, row);
    return true;
  }

  bool Erase(RelationId relation, std::span<const Value> row) override {
    if (!IsStorable(row) || (IsKeyed(relation) && !directory_.Erase(relation, row))) return false;
    coordinator_.Update({.relation = relation, .erases = true}, row);
    return true;
  }

  Status Propagate() override {
    REACHDB_TRY(coordinator_.Propagate());
    if (on_expansion_) ReplayExpansion();
    return coordinator_.health();
  }

  void Commit() override {
    coordinator_.Commit();
    directory_.Commit();
    ForgetFacts();
  }

  void Rollback() override {
    coordinator_.Rollback();
    directory_.Rollback();
    ForgetFacts();
  }

  void ScanChanges(RelationId relation, size_t leading_columns,
                   const ChangeVisitor& visit) const override {
    Row row;
    Ask({Question::Kind::kChanges, relation, leading_columns}, [&](BinaryReader& answer) {
      const bool added = answer.Varint() != 0;
      if (ReadRow(answer, leading_columns, row)) visit(added, row);
    });
  }

  void Scan(RelationId relation, size_t leading_columns, const RowVisitor& visit) const override {
    Row row;
    const auto read = [&](BinaryReader& answer) {
      if (ReadRow(answer, leading_columns, row)) visit(row);
    };
    const Status asked =
        coordinator_.AskInTurn({Question::Kind::kRows, relation, leading_columns},
                               [&](const Letter& letter) { Unpack(letter, read); });
    if (!asked.ok()) coordinator_.Break(asked.error());
  }

  void Select(RelationId relation, std::span<const size_t> columns, std::span<const Value> values,
              const RowVisitor& visit) override {
    if (IsKeyed(relation) && std::ranges::equal(columns, declared_[relation]->key)) {
      return directory_.Select(relation, columns, values, visit);
    }
    if (!IsStorable(values)) return;
    Row row;
    Ask({.kind = Question::Kind::kSelection,
         .relation = relation,
         .columns = {columns.begin(), columns.end()},
         .values = {values.begin(), values.end()}},
        [&](BinaryReader& answer) {
          if (ReadRow(answer, ArityOf(relation), row)) visit(row);
        });
  }

  uint64_t Count(RelationId relation) const override {
    uint64_t count = 0;
    Ask({Question::Kind::kCount, relation},
        [&](BinaryReader& answer) { count += answer.Varint(); });
    return count;
  }

  std::optional<FactId> Lookup(RelationId relation, std::span<const Value> row) override {
    std::vector<size_t> columns(row.size());
    std::iota(columns.begin(), columns.end(), 0);
    const std::vector<FactId> facts = SelectFacts(relation, columns, row);
    return facts.empty() ? std::nullopt : std::optional(facts.front());
  }

  Row Read(FactId fact) const override { return *facts_[fact.row]; }

  void ScanFacts(RelationId relation, const std::function<void(FactId)>& visit) const override {
    Scan(relation, ArityOf(relation), [&](const Row& row) { visit(IdOf(relation, row)); });
  }

  std::vector<FactId> SelectFacts(RelationId relation, std::span<const size_t> columns,
                                  std::span<const Value> values) override {
    std::vector<FactId> facts;
    Select(relation, columns, values,
           [&](const Row& row) { facts.push_back(IdOf(relation, row)); });
    return facts;
  }

  Status Spend(uint64_t work) override {
    REACHDB_TRY(coordinator_.health());
    return directory_.Spend(work);
  }

  Status ForEachDerivation(FactId fact, const DerivationVisitor& visit) override {
    if (const auto count = counts_.find(fact.relation); count != counts_.end()) {
      std::vector<FactId> counted;
      ScanFacts(count->second.counted, [&](FactId row) { counted.push_back(row); });
      REACHDB_TRY(Spend(counted.size()));
      visit(count->second.rule, counted);
      return {};
    }
    REACHDB_ASSIGN(const std::vector<Letter> answers,
                   coordinator_.Ask({.kind = Question::Kind::kDerivations,
                                     .relation = fact.relation,
                                     .values = Read(fact)}));
    bool is_wanted = true;
    std::vector<FactId> premises;
    for (const Letter& letter : answers) {
      Unpack(letter, [&](BinaryReader& answer) {
        const uint64_t rule = answer.Varint();
        if (rule >= rule_count_) answer.Fail();
        if (ReadPremises(answer, premises)) is_wanted = is_wanted && visit(rule, premises);
      });
    }
    return Spend(answers.size());
  }

  void WatchExpansion(RelationId relation, std::function<bool(const Row& row)> visit) override {
    watched_ = relation;
    on_expansion_ = std::move(visit);
  }

  std::string ExplainPlans() override {
    if (!coordinator_.has_started()) return "  on each node, once it has rows\n" + placement_;
    const Result<std::vector<Letter>> plans = coordinator_.Ask({Question::Kind::kPlans});
    return (plans.ok() ? plans->front().body : plans.error().ToString()) + placement_;
  }

  // A lost node's traffic still counts, as far as it was last heard.
  Statistics statistics() const override {
    const Result<std::vector<Letter>> answers = coordinator_.Ask({Question::Kind::kFigures});
    for (auto& [node, last] : figures_) last.rows = last.state_bytes = last.provenance_bytes = 0;
    for (const Letter& letter : answers.ok() ? *answers : std::vector<Letter>()) {
      Unpack(letter, [&](BinaryReader& answer) { figures_[letter.from] = ReadFigures(answer); });
    }
    Statistics total = coordinator_.statistics();
    total.provenance_bytes_per_row = sizeof(RowState);
    uint64_t provenance_bytes = 0;
    for (const auto& [node, figures] : figures_) {
      total.rows += figures.rows;
      total.rows_touched += figures.rows_touched;
      total.state_bytes += figures.state_bytes;
      total.messages += figures.messages;
      total.bytes += figures.bytes;
      total.nodes.push_back({figures.rows_touched, figures.bytes, figures.state_bytes});
      provenance_bytes += figures.provenance_bytes;
    }
    if (provenance_bytes > 0 && total.rows > 0) {
      total.provenance_bytes_per_row =
          static_cast<double>(provenance_bytes) / static_cast<double>(total.rows);
    }
    return total;
  }

  bool AppendShares(RelationId relation, size_t leading_columns, const std::string& path) const {
    bool all_could = true;
    Ask({.kind = Question::Kind::kAppend,
         .relation = relation,
         .width = leading_columns,
         .values = {path}},
        [&](BinaryReader& answer) { all_could = answer.Varint() != 0 && all_could; });
    return all_could && health().ok();
  }

  Status health() const override { return coordinator_.health(); }
  Coordinator& coordinator() const { return coordinator_; }

 private:
  using ItemReader = absl::FunctionRef<void(BinaryReader& answer)>;

  // No one node has its derivation, which is from all the rows of `counted`.
  struct DividedCount {
    size_t rule = 0;
    RelationId counted = 0;
  };

  bool IsKeyed(RelationId relation) const {
    return declared_[relation]->accepts_facts && !declared_[relation]->key.empty();
  }
  size_t ArityOf(RelationId relation) const { return declared_[relation]->columns.size(); }

  static bool ReadRow(BinaryReader& answer, size_t width, Row& row) {
    answer.ReadRow(row);
    if (row.size() != width) answer.Fail();
    return answer.ok();
  }

  bool ReadPremises(BinaryReader& answer, std::vector<FactId>& premises) const {
    premises.resize(answer.Count());
    Row row;
    for (FactId& premise : premises) {
      const auto relation = static_cast<RelationId>(answer.Varint());
      if (relation >= declared_.size()) answer.Fail();
      if (!answer.ok() || !ReadRow(answer, ArityOf(relation), row)) return false;
      premise = IdOf(relation, row);
    }
    return answer.ok();
  }

  void Unpack(const Letter& letter, ItemReader read) const {
    BinaryReader answer(letter.body);
    while (!answer.AtEnd()) read(answer);
    if (!answer.ok()) coordinator_.Break(MalformedFrom(letter.from));
  }

  // The caller cannot be told of a failure, so it shows in health().
  void Ask(const Question& question, ItemReader read) const {
    const Result<std::vector<Letter>> answers = coordinator_.Ask(question);
    if (!answers.ok()) return coordinator_.Break(answers.error());
    for (const Letter& letter : *answers) Unpack(letter, read);
  }

  FactId IdOf(RelationId relation, const Row& row) const {
    const auto [known, is_new] = ids_.try_emplace({relation, row}, facts_.size());
    if (is_new) facts_.push_back(&known->first.second);
    return {relation, known->second};
  }

  void ForgetFacts() {
    ids_.clear();
    facts_.clear();
  }

  // No node knows that a row is final until all are, so they are sorted at the end.
  void ReplayExpansion() {
    const Best best = declared_[watched_]->best.value_or(Best());
    std::vector<Row> rows;
    Scan(watched_, ArityOf(watched_), [&](const Row& row) { rows.push_back(row); });
    std::ranges::sort(rows, [&](const Row& left, const Row& right) {
      const std::strong_ordering order = left[best.column] <=> right[best.column];
      return std::is_eq(order) ? left < right : std::is_gt(order) == best.greatest;
    });
    static_cast<void>(std::ranges::all_of(rows, std::exchange(on_expansion_, nullptr)));
  }

  const Program schema_;
  const size_t rule_count_;
  const std::string placement_;
  std::vector<const Relation*> declared_;
  std::map<RelationId, DividedCount> counts_;
  // Holds the base relations that have primary keys, as each insertion must first look for a rival.
  LocalEngine directory_;
  // Reading may have to recover from a loss.
  mutable Coordinator coordinator_;
  mutable std::map<NodeId, Figures> figures_;

  // The rows that the caller has been given ids for.
  mutable std::map<std::pair<RelationId, Row>, uint32_t> ids_;
  mutable std::vector<const Row*> facts_;

  RelationId watched_ = 0;
  std::function<bool(const Row& row)> on_expansion_;
};

}  // namespace

std::unique_ptr<Engine> MakeClusterEngine(const Program& core, const Engine::Settings& settings) {
  const Result<ClusterSettings> cluster = ParseSettings(settings.cluster);
  return std::make_unique<ClusterEngine>(
      core, settings, Localise(core, cluster.ok() ? cluster->tactics : Tactics()), cluster);
}

bool AppendShares(Engine& engine, RelationId relation, size_t leading_columns,
                  const std::string& path) {
  const auto* const on_cluster = dynamic_cast<const ClusterEngine*>(&engine);
  return on_cluster != nullptr && on_cluster->AppendShares(relation, leading_columns, path);
}

Coordinator* CoordinatorOf(const Engine& engine) {
  const auto* const on_cluster = dynamic_cast<const ClusterEngine*>(&engine);
  return on_cluster != nullptr ? &on_cluster->coordinator() : nullptr;
}

}  // namespace reachdb::cluster
