#pragma once

#include <memory>

#include "engine/engine.h"

namespace reachdb {

class Runtime;

// An engine whose rows are all in this process.
class LocalEngine final : public Engine {
 public:
  // `program` is in core form (rules/lowering.h), and outlives the engine.
  LocalEngine(const Program& program, const Strata& strata, Settings settings);
  ~LocalEngine() override;

  RelationId Find(const std::string& name) const override;
  void Begin() override;
  Result<bool> Insert(RelationId relation, std::span<const Value> row) override;
  bool Erase(RelationId relation, std::span<const Value> row) override;
  Status InsertPlain(RelationId relation, const PlainRows& rows,
                     std::vector<size_t>& repeated) override;
  Status Propagate() override;
  void ScanChanges(RelationId relation, size_t leading_columns,
                   const ChangeVisitor& visit) const override;
  void Commit() override;
  void Rollback() override;
  void Scan(RelationId relation, size_t leading_columns, const RowVisitor& visit) const override;
  void Select(RelationId relation, std::span<const size_t> columns, std::span<const Value> values,
              const RowVisitor& visit) override;
  uint64_t Count(RelationId relation) const override;
  std::optional<FactId> Lookup(RelationId relation, std::span<const Value> row) override;
  Row Read(FactId fact) const override;
  void ScanFacts(RelationId relation, const std::function<void(FactId)>& visit) const override;
  std::vector<FactId> SelectFacts(RelationId relation, std::span<const size_t> columns,
                                  std::span<const Value> values) override;
  Status Spend(uint64_t work) override;
  Status ForEachDerivation(FactId fact, const DerivationVisitor& visit) override;
  void WatchExpansion(RelationId relation, std::function<bool(const Row& row)> visit) override;
  std::string ExplainPlans() override;
  Statistics statistics() const override;

  Runtime& runtime() { return *runtime_; }

 private:
  std::unique_ptr<Runtime> runtime_;
};

}  // namespace reachdb
