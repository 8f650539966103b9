#include "lang/sql/emitter.h"

namespace reachdb::sql {

Blocks Emitter::EmitWith(const Plan& plan, const Demand& demand, const Context* context) {
  for (const DefinitionGroup& group : plan.groups) DefineGroup(group, context);
  return Emit(*plan.inputs[0], demand, context);
}

void Emitter::DefineGroup(const DefinitionGroup& group, const Context* context) {
  const auto known = defined_.find(group.members[0]);
  if (known != defined_.end() && known->second.set.parameters.empty() &&
      known->second.bag.parameters.empty()) {
    return;
  }
  const RuleWriter::Origin outer = writer_.origin();
  if (group.recursive) {
    DefineRecursive(group, context);
  } else {
    DefinePlain(*group.members[0], context);
  }
  writer_.origin() = outer;
}

void Emitter::DefinePlain(const Definition& definition, const Context* context) {
  writer_.origin() = {definition.name, definition.span};
  const Variables columns = VariablesOf(definition.fields);
  const auto store = [&](bool duplicates) {
    Blocks blocks = Emit(*definition.plan, {SetOf(columns), duplicates}, context);
    return writer_.Store(columns, std::move(blocks), duplicates, context);
  };
  const Stored bag = store(true);
  const Forms& forms = defined_[&definition] = {bag.hidden == 0 ? bag : store(false), bag};
  writer_.Name({forms.set, forms.bag}, NamesOf(definition.fields));
}

Variables Emitter::ParametersOfGroup(const DefinitionGroup& group, const Context* context) const {
  VariableSet used;
  for (const Definition* member : group.members) {
    used.merge(FreeVariables(*member->plan));
    ForEachPlan(*member->plan, [&](const Plan& plan) {
      const auto read = defined_.find(plan.definition);
      if (read == defined_.end()) return;
      used.merge(SetOf(read->second.set.parameters));
      used.merge(SetOf(read->second.bag.parameters));
    });
  }
  std::erase_if(used, [&](const std::string& variable) { return !Supplies(context, variable); });
  return {used.begin(), used.end()};
}

void Emitter::DefineRecursive(const DefinitionGroup& group, const Context* context) {
  const Variables parameters = ParametersOfGroup(group, context);
  std::vector<std::string> relations;
  for (const Definition* member : group.members) {
    writer_.origin() = {member->name, member->span};
    const Variables columns = VariablesOf(member->fields);
    const Stored set = writer_.Declare(columns, parameters);
    const bool is_set = member->plan->kind == Plan::Kind::kDistinct;
    const Forms& forms =
        defined_[member] = {set, is_set ? set : writer_.DeclareDerivations(columns, parameters)};
    relations.insert(relations.end(), {forms.set.relation, forms.bag.relation});
    writer_.Name({forms.set, forms.bag}, NamesOf(member->fields));
  }

  writer_.BeginRecursion(relations);
  for (const Definition* member : group.members) {
    writer_.origin() = {member->name, member->span};
    const Variables columns = VariablesOf(member->fields);
    const Forms forms = defined_.at(member);
    writer_.Fill(forms.set, columns, Emit(*member->plan, {SetOf(columns)}, context), context);
    if (writer_.AdoptBest(forms.set.relation) && forms.bag.hidden > 0) {
      writer_.Fill(forms.bag, columns, {{Literal::Positive(writer_.Read(forms.set, columns))}},
                   context);
      defined_[member].bag = forms.set;
    } else if (forms.bag.hidden > 0) {
      writer_.Fill(forms.bag, columns, Emit(*member->plan, {SetOf(columns), true}, context),
                   context);
    }
  }
  writer_.EndRecursion();
}

}  // namespace reachdb::sql
