/** The chain from the commands of a build, through the files that differ, to the artifact. */
import type { FC } from "hono/jsx";
import type { BuildCommand, Step } from "../../explain/finding.ts";
import type { ReportTarget } from "../../report/mod.ts";
import { filesBetween } from "../../report/step_wording.ts";
import { withoutMiddle } from "../../report/wording.ts";
import { Copyable, Words } from "./parts.tsx";

const DRAWN_CALLERS = 6;
const DRAWN_FILES = 16;

const Caller: FC<{ caller: BuildCommand }> = ({ caller: { command, source } }) => (
  <li class="caller">
    <pre tabindex={command.length > 200 ? 0 : undefined}><Words text={command} /></pre>
    {source && <span class="chip">{source}</span>}
  </li>
);

/** The callers of `step`, outermost first, then the step, its files and the artifact. */
export const StepChain: FC<{ step: Step; target: ReportTarget }> = ({ step, target }) => (
  <ol class="chain" aria-label="From the build to the artifact">
    {step.callers.slice(0, DRAWN_CALLERS).reverse().map((caller) => <Caller caller={caller} />)}
    <li class="step">
      <h4>
        Step <span>its output differs although its inputs do not</span>
        {step.source && <span class="chip">{step.source}</span>}
      </h4>
      <Copyable text={step.command} what="the step's command" />
      {!["", "."].includes(step.directory) && (
        <p class="muted">
          in <code>{step.directory}</code>
        </p>
      )}
    </li>
    <li>
      <ol class="files" aria-label="The files that differ">
        {withoutMiddle(filesBetween(step, target), DRAWN_FILES).map((file) => (
          <li>
            <code>{file}</code>
          </li>
        ))}
        <li class="artifact">
          <code>{target.output ?? target.name}</code>
        </li>
      </ol>
    </li>
  </ol>
);
