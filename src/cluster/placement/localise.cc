#include "cluster/placement/localise.h"

#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>
#include <utility>

#include "base/binary.h"
#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "cluster/placement/companions.h"
#include "cluster/placement/first_join.h"
#include "rules/admission.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/printing.h"

namespace reachdb::cluster {
namespace {

Result<Value> DigestOf(std::span<const Value> parts) {
  std::string bytes;
  PutRow(parts, bytes);
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return Value(fmt::format("{:016x}{:016x}", hash.high64, hash.low64));
}

const Function kDigest("digest", DigestOf, /*takes_null=*/true);

// An identity is a place in one node's pool, which means nothing on another.
void ReplaceIdentities(Expr& expr) {
  std::ranges::for_each(expr.arguments, ReplaceIdentities);
  if (expr.is_call(Op::kIdentity)) expr = Expr::Call(kDigest, std::move(expr.arguments), expr.span);
}

// The address or else the first column, but never one that an aggregate fills.
std::optional<size_t> KeyColumnOf(const Relation& relation, std::optional<size_t> total) {
  const std::optional<size_t> computed = relation.best ? relation.best->column : total;
  if (relation.address && relation.address != computed) return relation.address;
  const size_t first = computed == 0 ? 1 : 0;
  return first < relation.columns.size() ? std::optional(first) : std::nullopt;
}

bool IsCountOfAll(const Rule& rule) {
  return rule.head.arguments.size() == 1 && !rule.aggregates.empty() &&
         rule.aggregates.front().kind == AggregateKind::kCount;
}

std::vector<Atom> PositiveAtoms(const Rule& rule) {
  std::vector<Atom> atoms;
  for (const Literal& literal : rule.body) {
    if (literal.is_positive()) atoms.push_back(literal.atom);
  }
  return atoms;
}

class Localiser {
 public:
  Localiser(const Program& core, Tactics tactics)
      : core_(core),
        tactics_(tactics),
        result_{.program = {
                    .sources = core.sources, .relations = core.relations, .rules = core.rules}} {}

  Result<Localised> Run() && {
    REACHDB_ASSIGN(const Strata strata, Stratify(core_));
    ChooseKeys(strata);
    for (const Stratum& stratum : strata) {
      const std::set<std::string> members(stratum.relations.begin(), stratum.relations.end());
      const bool on_one_node = NeedsRounds(core_, stratum);
      for (const size_t rule : stratum.rules) Place(rule, members, on_one_node);
    }
    for (const Channel& channel : result_.channels) {
      if (channel.from_outbox) REACHDB_TRY(AddDelivery(channel));
    }
    for (const auto& [name, relation] : core_.relations) {
      if (!relation.accepts_facts) continue;
      result_.spares[name] = AddHelper(program(), name, "spare", relation.columns);
    }
    REACHDB_TRY(FindStrata());
    return std::move(result_);
  }

 private:
  Program& program() { return result_.program; }

  void ChooseKeys(const Strata& strata) {
    for (const auto& [name, relation] : core_.relations) {
      result_.keys[name] = KeyColumnOf(relation, std::nullopt);
    }
    for (const Rule& rule : core_.rules) {
      if (rule.aggregates.empty()) continue;
      result_.keys[rule.head.relation] =
          KeyColumnOf(core_.relations.at(rule.head.relation), rule.aggregates.front().column);
    }
    for (const auto& [name, key] : result_.keys) {
      if (!key) single_rows_.insert(name);
    }
    // Where the order in which rows come decides which are kept, one node must see them all.
    for (const Stratum& stratum : strata) {
      if (!NeedsRounds(core_, stratum)) continue;
      for (const std::string& name : stratum.relations) result_.keys[name].reset();
    }
    program().relations[kFirstNode] = {.accepts_facts = false, .hidden = true};
    result_.keys[kFirstNode].reset();
  }

  // A hidden relation that takes facts is a front end's table, unless it holds the user's own.
  Bulk BulkOfRelation(const std::string& name) {
    const Relation& relation = program().relations.at(name);
    const bool is_table = relation.accepts_facts && relation.hidden && !name.ends_with("?facts");
    if (is_table || single_rows_.contains(name)) return Bulk::kSlight;
    return relation.accepts_facts && tactics_.broadcasts ? Bulk::kBearable : Bulk::kExcessive;
  }

  void Place(size_t position, std::set<std::string> members, bool on_one_node) {
    Rule rule = program().rules[position];
    ForEachExpressionOfRule(rule, ReplaceIdentities);
    if (std::ranges::none_of(rule.body, &Literal::is_positive)) {
      rule.body.push_back(Literal::Positive({.relation = kFirstNode, .span = rule.span}));
    }
    if (on_one_node) {
      MoveTo(SiteOfHead(rule, result_.keys), rule);
    } else if (IsCountOfAll(rule)) {
      result_.divided_counts[rule.head.relation] = position;
      rule.head.relation = OutboxOf(rule.head.relation);
    } else {
      MoveTo(rule.aggregates.empty() ? Divide(position, rule, members)
                                     : SiteOfHead(rule, result_.keys),
             rule);
    }
    program().rules[position] = std::move(rule);
  }

  // Joins atoms ahead of the rest for as long as that may spare an excessive copy, and gives the
  // site of what is left.
  Site Divide(size_t position, Rule& rule, std::set<std::string>& members) {
    // A helper would keep the values that are later beaten.
    const auto improves = [&](const Atom& atom) {
      return members.contains(atom.relation) && program().relations.at(atom.relation).best;
    };
    while (true) {
      Site site = ChooseSite(rule, program(), result_.keys, members,
                             [this](const std::string& name) { return BulkOfRelation(name); });
      if (!CopiesTooMuch(site, rule)) return site;
      Rule named = rule;
      NameWildcards(named);
      std::optional<FirstJoin> join = FindFirstJoin(named, improves);
      if (!join) return site;
      JoinedInParts& parts = result_.divided_rules[position];
      if (parts.original.empty()) parts.original = PositiveAtoms(named);
      rule.body = std::move(join->rest);
      rule.body.insert(rule.body.begin(), Literal::Positive(AddFirstPart(rule, *join, members)));
      parts.last = PositiveAtoms(rule);
    }
  }

  bool CopiesTooMuch(const Site& site, const Rule& rule) {
    for (size_t position = 0; position < rule.body.size(); ++position) {
      const std::optional<Route>& copy = site.copies[position];
      if (copy && copy->kind != Route::Kind::kByColumn && MeetsAnotherAtom(rule, position) &&
          BulkOfRelation(rule.body[position].atom.relation) == Bulk::kExcessive) {
        return true;
      }
    }
    return false;
  }

  // Its rows stay where they are joined.
  Atom AddFirstPart(const Rule& whole, const FirstJoin& join, std::set<std::string>& members) {
    Atom head = {.span = whole.span};
    std::vector<Column> columns;
    for (const std::string& variable : join.matched) {
      head.arguments.push_back(Expr::Variable(variable, whole.span));
      columns.push_back({variable});
    }
    head.relation = AddHelper(program(), whole.head.relation, "part", std::move(columns));
    result_.keys[head.relation] =
        std::distance(join.matched.begin(), join.matched.find(join.variable));
    const auto is_member = [&](const Literal& one) { return members.contains(one.atom.relation); };
    if (std::ranges::any_of(join.first, is_member)) members.insert(head.relation);
    Rule rule = RuleLike(whole, head, join.first);
    MoveTo(SiteOfHead(rule, result_.keys), rule);
    program().rules.push_back(std::move(rule));
    return head;
  }

  void MoveTo(const Site& site, Rule& rule) {
    for (size_t position = 0; const std::optional<Route>& copy : site.copies) {
      std::string& relation = rule.body[position++].atom.relation;
      if (copy) relation = CopyOf(relation, *copy);
    }
    if (site.ships_head) rule.head.relation = OutboxOf(rule.head.relation);
  }

  std::string AddLike(const std::string& name, std::string_view role) {
    std::string added = AddHelper(program(), name, role, program().relations.at(name).columns);
    program().relations.at(added).best = program().relations.at(name).best;
    return added;
  }

  std::string CopyOf(const std::string& name, Route route) {
    std::string& copy = copies_[{name, route}];
    if (!copy.empty()) return copy;
    const bool by_column = route.kind == Route::Kind::kByColumn;
    copy = AddLike(name, by_column ? fmt::format("by{}", route.column + 1) : "copy");
    result_.channels.push_back({.source = name, .inbox = copy, .route = route});
    return copy;
  }

  std::string OutboxOf(const std::string& name) {
    std::string& outbox = outboxes_[name];
    if (!outbox.empty()) return outbox;
    outbox = AddLike(name, "outbox");
    const std::string inbox = AddLike(name, "inbox");
    program().relations.at(inbox).columns.push_back({.name = "sender"});
    result_.channels.push_back({outbox, inbox, Route::Home(result_.keys.at(name)), true});
    owners_[inbox] = name;
    return outbox;
  }

  Status AddDelivery(const Channel& channel) {
    const std::string& name = owners_.at(channel.inbox);
    const Relation& relation = core_.relations.at(name);
    if (relation.columns.size() == kMaxArity) {
      return ErrorAt(relation.span,
                     fmt::format("{} has {} columns, and a cluster needs one for itself",
                                 Quoted(ShownName(core_, name)), kMaxArity));
    }
    const bool adds_up = result_.divided_counts.contains(name);
    Atom received = GeneralAtom(channel.inbox, relation.columns.size(), relation.span);
    received.arguments.push_back(adds_up ? Expr::Variable("Sender") : Wildcard());
    program().rules.push_back({.head = GeneralAtom(name, relation.columns.size(), relation.span),
                               .body = {Literal::Positive(std::move(received))},
                               .span = relation.span});
    if (adds_up) program().rules.back().aggregates = {{AggregateKind::kSum}};
    return {};
  }

  // An inbox depends on its source as if by a rule. Alone in its stratum, it is a plain mirror.
  Status FindStrata() {
    const size_t rules = program().rules.size();
    const auto depend = [&](const std::string& head, const std::string& premise) {
      program().rules.push_back({.head = {head}, .body = {Literal::Positive({premise})}});
    };
    for (const Channel& channel : result_.channels) depend(channel.inbox, channel.source);
    REACHDB_ASSIGN(result_.strata, Stratify(program()));
    if (tactics_.shares) {
      for (const auto& [one, other] : FindCompanions(program(), result_.strata, rules)) {
        depend(one, other);
        depend(other, one);
      }
      REACHDB_ASSIGN(result_.strata, Stratify(program()));
    }
    program().rules.resize(rules);
    for (Stratum& stratum : result_.strata) {
      std::erase_if(stratum.rules, [&](size_t rule) { return rule >= rules; });
      if (stratum.rules.empty()) program().relations.at(stratum.relations.front()).best.reset();
    }
    return {};
  }

  const Program& core_;
  Tactics tactics_;
  std::set<std::string> single_rows_;  // The relations that have a row at most.
  Localised result_;
  std::map<std::pair<std::string, Route>, std::string> copies_;
  std::map<std::string, std::string> outboxes_;  // By their relations.
  std::map<std::string, std::string> owners_;    // The relations of those outboxes' inboxes.
};

std::string Destination(Route route) {
  if (route.kind == Route::Kind::kToAll) return "on every node";
  if (route.kind == Route::Kind::kToFirst) return "on the first node";
  return fmt::format("on the node of column {}", route.column + 1);
}

}  // namespace

Result<Localised> Localise(const Program& core, Tactics tactics) {
  return Localiser(core, tactics).Run();
}

std::string ToText(const Localised& localised) {
  std::string text;
  for (const auto& [name, key] : localised.keys) {
    if (name != kFirstNode)
      text += fmt::format("  {} is {}\n", name, Destination(Route::Home(key)));
  }
  for (const Channel& channel : localised.channels) {
    text += fmt::format("  {} is sent to {}, {}\n", channel.source, channel.inbox,
                        Destination(channel.route));
  }
  for (const Stratum& stratum : localised.strata) {
    std::string names;
    for (const Channel& channel : localised.channels) {
      if (!stratum.recursive || std::ranges::count(stratum.relations, channel.inbox) == 0) continue;
      names += (names.empty() ? "" : ", ") + channel.source;
    }
    if (names.find(',') != std::string::npos) text += fmt::format("  {} share messages\n", names);
  }
  return text + "\nthe rules that each node runs:\n" + ToText(localised.program);
}

}  // namespace reachdb::cluster
