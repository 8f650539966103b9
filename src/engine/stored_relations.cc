#include "engine/stored_relations.h"

#include "engine/pivot.h"

namespace reachdb {

StoredRelation::StoredRelation(const std::string& name, const Relation& declared, Position position)
    : name_(declared.origin.empty() ? name : declared.origin),
      declared_(declared),
      position_(position),
      table_({.width = declared.columns.size() - (declared.best ? 1 : 0),
              .valued = declared.best.has_value(),
              .pivot = position.pivot}) {}

const Delta& StoredRelation::delta() {
  if (delta_) return *delta_;
  Delta& delta = delta_.emplace();
  table_.ForEachChange(
      [&](bool added, RowId id) { (added ? delta.added : delta.removed).push_back(id); });
  return delta;
}

void StoredRelation::Commit() {
  delta_.reset();
  table_.Commit();
}

void StoredRelation::Rollback() {
  delta_.reset();
  table_.Rollback();
}

StoredRelations::StoredRelations(const Program& program, const Strata& strata) {
  std::map<std::string, StoredRelation::Position> positions;
  for (size_t stratum = 0; stratum < strata.size(); ++stratum) {
    const Pivots pivots = FindPivots(program, strata[stratum]);
    for (size_t member = 0; const std::string& name : strata[stratum].relations) {
      positions[name] = {.stratum = stratum, .member = member++};
      if (!pivots.empty()) positions[name].pivot = pivots.at(name);
    }
  }
  for (const auto& [name, declared] : program.relations) {
    StoredRelation::Position& position = positions[name];
    position.id = static_cast<uint32_t>(relations_.size());
    ids_[name] = position.id;
    relations_.emplace_back(name, declared, position);
  }
}

StoredRelations::StoredRelations(StoredRelations& shared, const Stratum& stratum)
    : shared_(&shared) {
  for (const std::string& name : stratum.relations) {
    ids_[name] = static_cast<uint32_t>(relations_.size());
    relations_.emplace_back(name, shared[name].declared(), shared[name].position());
  }
}

}  // namespace reachdb
