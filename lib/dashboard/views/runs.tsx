/** The matrix of runs by factor, coloured and lettered by digest, and the skipped factors. */
import type { FC } from "hono/jsx";
import { counted } from "../../report/wording.ts";
import { type Column, matrixOf, outputLetter, type Row } from "../matrix.ts";
import { pageOf, PER_PAGE } from "../paging.ts";
import type { TargetContext } from "../view_context.ts";
import { shortDigest } from "../words.ts";
import { Pager } from "./parts.tsx";

/** Colours in the style sheet for digests other than the baseline's. */
const COLOURS = 6;

/** The most columns that fit in half of the page. */
export const MAX_HALF_PAGE_COLUMNS = 20;
/** With more columns than this, the matrix is drawn without space between them. */
const MAX_SPACED_COLUMNS = 13;

const Output: FC<{ output: number }> = ({ output }) => {
  if (output < 0) return <span class="output failed">✕</span>;
  const colour = output === 0 ? 0 : (output - 1) % COLOURS + 1;
  return <span class={`output o${colour}`}>{outputLetter(output)}</span>;
};

function describe({ run, count }: Column): string {
  const outcome = run.sha256 ? shortDigest(run.sha256) : `failed: ${run.failure ?? "no output"}`;
  return `${counted(count, "run")} (${run.purpose ?? "probe"}): ${outcome}`;
}

const FactorRow: FC<{ row: Row; columns: Column[] }> = ({ row, columns }) => (
  <tr class={row.blame}>
    <th scope="row">
      {row.factors.map((factor, at) => (
        <>
          <span class="word">{factor}{at < row.factors.length - 1 && ","}</span>
          {" "}
        </>
      ))}
      {row.blame && <b>{row.blame === "cause" ? "cause" : "moves things"}</b>}
    </th>
    {columns.map(({ run, output }) => (
      <td>{run.factors.includes(row.factors[0]!) && <Output output={output} />}</td>
    ))}
  </tr>
);

const Key: FC<{ columns: Column[] }> = ({ columns }) => (
  <ul class="legend">
    {[...new Map(columns.map(({ output, run }) => [output, run]))].map(([output, run]) => (
      <li>
        <Output output={output} />
        {output < 0 ? "gave no output" : <code>{shortDigest(run.sha256).slice(0, 7)}</code>}
        {output === 0 && "baseline"}
      </li>
    ))}
  </ul>
);

/** The runs of a target; nothing where two given files were compared. */
export const Runs: FC<{ context: TargetContext }> = ({ context: { target, address, links } }) => {
  if (target.scope === "files" || target.runs.length === 0) return null;
  const { columns: all, rows } = matrixOf(target);
  const page = pageOf(all, PER_PAGE.runs, address.runs);
  const columns = page.items;
  return (
    <section>
      <h2>Runs by factor</h2>
      <div class="card">
        <div class="scroll" tabindex={0} role="group" aria-label="Runs by factor">
          <table class={columns.length > MAX_SPACED_COLUMNS ? "matrix dense" : "matrix"}>
            <thead>
              <tr class="purposes">
                <td />
                {columns.map(({ run, count }) => (
                  <td>
                    <span>
                      {run.scope === "step" && "step: "}
                      {run.purpose}
                      {count > 1 && ` ×${count}`}
                    </span>
                  </td>
                ))}
              </tr>
              <tr>
                <th scope="col">output</th>
                {columns.map((column) => (
                  <th scope="col" title={describe(column)}>
                    <Output output={column.output} />
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>{rows.map((row) => <FactorRow row={row} columns={columns} />)}</tbody>
          </table>
        </div>
        <Pager
          page={page}
          what="columns"
          href={(runs) => links.href({ target: address.target, runs })}
        />
        <Key columns={columns} />
        <p class="muted">
          A column is a run, marked at the factors that it
          varied.{columns.some(({ run }) => run.scope === "step") &&
            " One headed “step” ran a single command, so compare it with others of its kind."}
        </p>
      </div>
    </section>
  );
};

/** The factors that could not be varied, each with how to enable it. */
export const Skipped: FC<{ context: TargetContext }> = ({ context: { target } }) =>
  target.skipped.length === 0 ? null : (
    <section>
      <h2>Skipped factors</h2>
      <dl class="card skipped">
        {target.skipped.map(({ factor, reason }) => (
          <>
            <dt>{factor}</dt>
            <dd>{reason}</dd>
          </>
        ))}
      </dl>
    </section>
  );
