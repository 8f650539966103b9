#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/engine.h"
#include "provenance/graph.h"
#include "rules/pipeline.h"

namespace reachdb::provenance {

// How the relations and rules that an engine runs stand for those that the user wrote.
class Layout {
 public:
  // One of the engine's relations.
  struct Stored {
    const Relation* declared = nullptr;
    uint32_t shown = 0;  // A position in `relations`. It means nothing for a guard.
    bool recursive = false;
    bool reads_hidden = false;  // In some derivation.
    std::vector<size_t> rules;  // Positions in Program::rules.
  };

  // One of the graph's relations. Its facts are the leading columns of the rows of its `forms`.
  struct Shown {
    std::string key;  // Excerpt::of.
    std::vector<RelationId> forms;
    std::optional<RelationId> base;  // Where its base facts are.
    bool is_plain = false;           // Its facts and the rows of its one form are one to one.
  };

  // One of the engine's rules.
  struct Step {
    uint32_t rule = 0;  // A position in `rules`.
    Caveats caveats;
    bool only_copies = false;      // From base facts or another form: it is no derivation.
    std::vector<bool> is_reason;   // For each literal. False for those that only save work.
    std::vector<bool> is_premise;  // The same for each positive atom.
  };

  // `compiled` was made with Program::keeps_derivations, and with no rewrites but equalities,
  // aggregate selection and magic sets. Both must outlive this.
  Layout(const Compiled& compiled, const Engine& engine);

  const Program& program() const { return *program_; }
  const std::vector<RelationInfo>& relations() const { return relations_; }
  const std::vector<RuleInfo>& rules() const { return rules_; }

  RelationId IdOf(const std::string& name) const { return engine_->Find(name); }
  const Stored& stored(RelationId relation) const { return stored_[relation]; }
  const Shown& shown(uint32_t relation) const { return shown_[relation]; }
  const Step& step(size_t rule) const { return steps_[rule]; }
  const RelationInfo& InfoOf(RelationId relation) const {
    return relations_[stored_[relation].shown];
  }

  // The relation that has all the columns of the one whose Excerpt::of is `key`.
  std::optional<uint32_t> FindWhole(const std::string& key) const;

 private:
  uint32_t Show(const std::string& name, const Excerpt& excerpt, bool is_helper);
  void AddRelations(const std::map<std::string, std::string>& bases);
  bool IsReason(const Rule& rule, const Literal& literal) const;
  Step DescribeStep(const Rule& rule) const;
  void AddRules();

  const Program* program_;
  const Engine* engine_;
  std::vector<Stored> stored_;
  std::vector<Step> steps_;
  std::vector<RuleInfo> rules_;

  // These two are in one order.
  std::vector<RelationInfo> relations_;
  std::vector<Shown> shown_;
  std::map<std::pair<std::string, std::vector<size_t>>, uint32_t> by_key_and_omitted_;
};

}  // namespace reachdb::provenance
