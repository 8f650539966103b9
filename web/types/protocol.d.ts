// What the server sends, as openapi.json describes it.

/** An integer that a double would round is a bigint. `{}` is a proof's needless column. */
type Value = null | number | bigint | string | Value[] | Record<string, never>;
type Row = Value[];

interface Fact {
  relation: string;
  row: Row;
}

interface Table {
  columns: string[];
  rows: Row[];
}

interface Page extends Table {
  count: number;
}

interface Relation {
  name: string;
  columns: string[];
  takes_facts: boolean;
  has_rules: boolean;
  output: boolean;
  count: number | null;
}

interface Change {
  added_count: number;
  removed_count: number;
  added?: Row[];
  removed?: Row[];
}

interface ChangeEvent {
  version: number;
  changes: Record<string, Change>;
}

interface Explanation {
  holds: boolean;
  proof: (Fact & { rule: number | null; premises: number[] })[];
}

interface Weakness {
  facts: Fact[];
  proved: boolean;
}

interface Probability {
  lower: number;
  upper: number;
  method: "exact" | "sampled";
}

interface ProqlAnswer {
  variables: string[];
  semiring: string | null;
  rows: { text: string; annotation: string[] }[][];
}

interface Failure {
  message: string;
  hint: string;
  source: string;
  line: number;
  column: number;
  length: number;
}
