#include "engine/ledger/bookkeeper.h"

#include <algorithm>
#include <utility>

#include "base/check.h"

namespace reachdb {
namespace {

std::vector<RowId> PresentRows(const Table& table) {
  std::vector<RowId> rows;
  for (RowId id = 0; id < table.rows().size(); ++id) {
    if ((table.state(id) & kPresent) != 0) rows.push_back(id);
  }
  return rows;
}

// Where a body would be joined if its atoms were partitioned by the first variable that they share.
Register SiteOf(const Clause& clause) {
  for (auto atom = clause.body.begin(); atom != clause.body.end(); ++atom) {
    if (!atom->is_positive()) continue;
    for (const Register held : atom->key) {
      const auto shares = [&](const Goal& other) {
        return other.is_positive() && std::ranges::count(other.key, held) > 0;
      };
      if (held != kNoRegister && std::any_of(atom + 1, clause.body.end(), shares)) return held;
    }
  }
  return kNoRegister;
}

}  // namespace

Bookkeeper::Bookkeeper(Circuit& circuit, Workspace& workspace, Peers& peers,
                       std::unique_ptr<Ledger> ledger)
    : circuit_(circuit),
      workspace_(workspace),
      peers_(peers),
      ledger_(std::move(ledger)),
      names_(workspace.pool) {}

void Bookkeeper::CountBytes() {
  const size_t bytes = ledger_->bytes() + names_.bytes();
  workspace_.watchdog.provenance_bytes += bytes - std::exchange(counted_bytes_, bytes);
}

template <typename RowsOf>
void Bookkeeper::AddInputRows(const RowsOf& rows_of) {
  std::vector<Ledger::Input> inputs;
  for (Circuit::Inlet& inlet : circuit_.inlets) {
    if (inlet.negated) continue;
    for (const RowId id : rows_of(inlet.relation)) {
      const RowNames::Name name = names_.OfInput(inlet.relation, id);
      if (!names_.Find(name)) inputs.push_back(RowNames::AsInput(names_.Add(name), name));
    }
  }
  ledger_->Reserve(names_.node_count());
  ledger_->AddInputs(inputs);
}

std::vector<MemberRow> Bookkeeper::EnterAll() {
  AddInputRows([](StoredRelation& relation) { return PresentRows(relation.table()); });
  std::vector<MemberRow> rows;
  for (const Circuit::Member& member : circuit_.members) {
    for (const RowId id : PresentRows(member.table())) rows.push_back({member.index(), id});
  }
  AddRows(rows);
  for (Join& source : circuit_.sources) Trace(source, kNoRow);
  rows = Settle();
  ledger_->MarkFresh();
  worn_at_nodes_ = (2 * names_.node_count()) + 256;
  return rows;
}

std::vector<MemberRow> Bookkeeper::EnterLosses() {
  std::vector<Node> lost;
  for (Circuit::Inlet& inlet : circuit_.inlets) {
    const Delta& delta = inlet.relation.delta();
    const Goal& atom = inlet.consequences.clause().body[inlet.consequences.start().goal];
    for (const RowId id : inlet.negated ? delta.added : delta.removed) {
      const std::optional<Node> node = names_.Drop(
          inlet.negated ? names_.OfAbsence(atom, id) : names_.OfInput(inlet.relation, id, true));
      if (node) lost.push_back(*node);
    }
  }
  // News of a deletion is joined with the inputs as they are now.
  AddInputRows([](StoredRelation& relation) { return relation.delta().added; });
  Withdraw(lost);
  return Settle();
}

std::vector<MemberRow> Bookkeeper::EnterNew(std::span<const MemberRow> rows, bool gains) {
  std::vector<MemberRow> distinct(rows.begin(), rows.end());
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  AddRows(distinct);
  for (Circuit::Inlet& inlet : circuit_.inlets) {
    if (!gains) break;
    const Delta& delta = inlet.relation.delta();
    for (const RowId id : inlet.negated ? delta.removed : delta.added) {
      Trace(inlet.consequences, id, /*is_news=*/false, /*old_driver=*/inlet.negated);
    }
  }
  // A key's next best value can come from premises that are not new.
  for (const auto& [index, id] : distinct) {
    if (!circuit_.members[index].table().valued()) continue;
    for (Join& join : circuit_.members[index].derivations) Trace(join, id);
  }
  return Settle();
}

Bookkeeper::Node Bookkeeper::AddInput(Node node, const RowNames::Name& name) {
  const Ledger::Input input = RowNames::AsInput(node, name);
  ledger_->Reserve(names_.node_count());
  ledger_->AddInputs({&input, 1});
  return node;
}

void Bookkeeper::AddRows(std::span<const MemberRow> rows) {
  std::vector<Node> beaten;
  for (const auto& [index, id] : rows) {
    const StoredRelation& relation = circuit_.members[index].relation;
    const RowNames::Name name = RowNames::OfKey(relation, id);
    if (const std::optional<Node> earlier = names_.Find(name)) {
      beaten.push_back(standing_.Take(*earlier));
    }
    doubted_.push_back(names_.Add(name));
    if (relation.table().valued()) standing_[doubted_.back()] = AddInput(names_.AddUnnamed(), name);
  }
  ledger_->Reserve(names_.node_count());
  Withdraw(beaten);
}

void Bookkeeper::Withdraw(std::span<const Node> inputs) {
  const std::vector<Node> doubted = ledger_->Withdraw(inputs, *this);
  doubted_.insert(doubted_.end(), doubted.begin(), doubted.end());
}

bool Bookkeeper::Send(Node node, std::string_view note) {
  if (peers_.is_alone() || names_.NameOf(node).empty()) return false;
  const MemberRow row = RowOf(node);
  if (circuit_.members[row.member].carrier == nullptr) return false;
  peers_.ShipNote(row, note);
  return true;
}

void Bookkeeper::Trade(absl::FunctionRef<void()> work) {
  const auto tallied = [&] {
    work();
    return Tally();
  };
  peers_.SettleNotes(tallied, [&](MemberRow row, std::string_view note) { Receive(row, note); });
}

void Bookkeeper::Receive(MemberRow row, std::string_view note) {
  const StoredRelation& inbox = circuit_.members[row.member].relation;
  const std::optional<Node> head = names_.Find(RowNames::OfKey(inbox, row.id));
  Ledger::Derivation derivation = {.head = head.value_or(0)};
  if (head && inbox.table().valued()) derivation.premises.push_back(standing_.at(*head));
  if (!head || !ledger_->Receive(derivation, note)) {
    throw Abort(Error{"another node sent malformed provenance"});
  }
}

void Bookkeeper::Trace(Join& join, RowId driver, bool is_news, bool old_driver) {
  const Clause& clause = join.clause();
  // An outbox of a real node is one site.
  const Register site = clause.head.relation->is_copy ? kNoRegister : SiteOf(clause);
  join.ForEachMatch(
      driver, {.old_drivers = old_driver, .exhaustive = true}, [&](const Frame& match) {
        const std::optional<Node> head = HeadOf(clause, match);
        if (!head) return true;
        derivation_.head = *head;
        derivation_.site = site == kNoRegister ? 0 : static_cast<Word>(match.registers[site]);
        derivation_.news.reset();
        derivation_.premises.clear();
        for (size_t goal = 0; goal < clause.body.size(); ++goal) {
          if (!clause.body[goal].is_atom()) continue;
          if (is_news && goal == join.start().goal) derivation_.news = derivation_.premises.size();
          derivation_.premises.push_back(PremiseOf(clause.body[goal], match.premise(goal), match));
        }
        if (join.head().table().valued()) derivation_.premises.push_back(standing_.at(*head));
        ledger_->Record(derivation_);
        CountBytes();
        workspace_.watchdog.Spend(8);
        return true;
      });
}

// None if the head is not present, or has another value.
std::optional<Bookkeeper::Node> Bookkeeper::HeadOf(const Clause& clause, const Frame& match) const {
  absl::InlinedVector<Word, 6> key;
  for (const Register held : clause.head.key)
    key.push_back(static_cast<Word>(match.registers[held]));
  const Table& table = clause.head.relation->table();
  const RowId id = table.Find(key.data());
  if (id == kNoRow || (table.state(id) & kPresent) == 0) return std::nullopt;
  if (table.valued() &&
      !workspace_.pool.Same(table.value(id), match.registers[clause.head.value])) {
    return std::nullopt;
  }
  return names_.Find(RowNames::OfKey(*clause.head.relation, id));
}

Bookkeeper::Node Bookkeeper::PremiseOf(const Goal& atom, RowId id, const Frame& match) {
  const RowNames::Name name = !atom.is_positive() ? names_.OfAbsence(atom, match)
                              : atom.recursive    ? RowNames::OfKey(*atom.relation, id)
                                                  : names_.OfInput(*atom.relation, id);
  if (const std::optional<Node> node = names_.Find(name)) return *node;
  REACHDB_CHECK(!atom.is_positive());
  return AddInput(names_.Add(name), name);
}

MemberRow Bookkeeper::RowOf(Node node) const {
  const RowNames::Name& name = names_.NameOf(node);
  const StoredRelation& relation = workspace_.catalog[RowNames::RelationOf(name)];
  return {relation.position().member, relation.table().Find(name.data() + 1)};
}

std::vector<MemberRow> Bookkeeper::Settle() {
  Trade([&] {
    while (const std::optional<Node> node = ledger_->TakeNews()) {
      if (names_.NameOf(*node).empty()) continue;
      const MemberRow row = RowOf(*node);
      Circuit::Member& member = circuit_.members[row.member];
      for (Join& join : member.consequences) Trace(join, row.id, /*is_news=*/true);
      if (member.carrier != nullptr) peers_.ShipNote(row, ledger_->NoteOfNews());
    }
  });
  std::vector<MemberRow> failed;
  for (const Node node : std::exchange(doubted_, {})) {
    if (names_.NameOf(node).empty() || ledger_->Holds(node)) continue;
    failed.push_back(RowOf(node));
    standing_.erase(node);
    names_.Drop(RowNames::Name(names_.NameOf(node)));
  }
  CountBytes();
  return failed;
}

}  // namespace reachdb
