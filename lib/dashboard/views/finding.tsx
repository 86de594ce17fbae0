/** One finding, read like a compiler error: what, where, why, then the fix. */
import type { FC } from "hono/jsx";
import type { Finding, Fix, Site } from "../../explain/finding.ts";
import {
  chainText,
  counted,
  grouped,
  inputsOf,
  isAssumed,
  isNote,
  listed,
  pairsText,
  placeOf,
} from "../../report/wording.ts";
import { type Side, SIDES, statusOf } from "../../report/picture/mod.ts";
import { hunkHref, pictureContexts, type TargetContext } from "../view_context.ts";
import { sideNames } from "../words.ts";
import { LineDiff } from "./line_diff.tsx";
import { Copyable, Fact, Words } from "./parts.tsx";
import { StepChain } from "./step.tsx";

const LISTED_SITES = 20;
const LISTED_NAMES = 12;

/** What `site` refers to, or holds, on one side. */
export function valueAt(site: Site, side: Side): string | undefined {
  return site.relocation ? `→ ${site.relocation[side]}` : site[side];
}

function some(names: string[] = []): string {
  return listed(names, LISTED_NAMES);
}

/** The link to the bytes of a site of the finding at `index`, if a picture kept them. */
function bytesHref(context: TargetContext, index: number, site?: Site): string | undefined {
  for (const inPicture of pictureContexts(context)) {
    const hunk = inPicture.picture.hunks.find((hunk) =>
      hunk.finding === index &&
      (!site || SIDES.every((side) => hunk[side]?.mark.offset === site.ranges?.[side]?.offset))
    );
    if (hunk) return hunkHref(inPicture, hunk);
  }
}

const FixBox: FC<{ fix: Fix }> = ({ fix }) => (
  <div class={fix.verified ? "fix verified" : "fix"}>
    <h4>
      Fix <span>{fix.verified ? "✓ verified: the experiment passes with it" : "untried"}</span>
    </h4>
    {fix.command
      ? (
        <>
          <p>
            <Words text={fix.text} />
          </p>
          <Copyable text={fix.command} what="the corrected command" />
        </>
      )
      : <Copyable text={fix.text} what="the fix" prose />}
  </div>
);

const OtherSites: FC<{ context: TargetContext; index: number; sites: Site[]; places?: number }> = (
  { context, index, sites, places = sites.length + 1 },
) => (
  <details>
    <summary>{counted(places - 1, "further place")}</summary>
    <ul class="sites">
      {sites.slice(0, LISTED_SITES).map((site) => {
        const values = SIDES.flatMap((side) => valueAt(site, side) ?? []);
        return (
          <li>
            <a href={bytesHref(context, index, site)}>{placeOf(site)}</a>
            {site.diff
              ? <LineDiff rows={site.diff} />
              : values.map((value) => <span>{value}</span>)}
          </li>
        );
      })}
    </ul>
    {sites.length > LISTED_SITES && (
      <p class="muted">The JSON report lists {grouped(sites.length - LISTED_SITES)} more.</p>
    )}
    {places > sites.length + 1 && (
      <p class="muted">{grouped(places - 1 - sites.length)} more were only counted.</p>
    )}
  </details>
);

/** The card of the finding at `index` in the target. */
export const FindingCard: FC<{ context: TargetContext; finding: Finding; index: number }> = (
  { context, finding, index },
) => {
  const names = sideNames(context.target, finding.factors);
  const { race, swap, replay, kept, accepted, fix, sites } = finding;
  const bytes = bytesHref(context, index);
  const place = placeOf(finding);
  const tone = accepted ? "accepted" : statusOf(finding);
  return (
    <article class={`card finding ${tone}`}>
      <header>
        <h3>{finding.kind}</h3>
        {finding.factors.map((factor) => <span class="chip">{factor}</span>)}
        {isNote(finding) && <span class="chip">note</span>}
        {accepted && <span class="chip">✓ accepted</span>}
        {bytes && <a class="onward" href={bytes}>Show the bytes</a>}
      </header>
      <p class="summary">{finding.summary}</p>
      <dl>
        <Fact name="new">{some(finding.unaccepted)}</Fact>
        <Fact name="where">{place && <code>{place}</code>}</Fact>
        {SIDES.map((side) => {
          const value = finding.diff ? undefined : valueAt(finding, side);
          return <Fact name={names[side]}>{value && <code class="value">{value}</code>}</Fact>;
        })}
        <Fact name="shared">
          {finding.shared?.[0] && <code class="value">{some(finding.shared)}</code>}
        </Fact>
        {finding.chains?.map((chain) => (
          <Fact name="chain">
            <code>{chainText(chain, LISTED_SITES)}</code>
          </Fact>
        ))}
        <Fact name="pairs">{pairsText(finding.pairs ?? [], LISTED_NAMES)}</Fact>
        <Fact name="evidence">{finding.evidence}</Fact>
        <Fact name="inputs">{some(inputsOf(finding))}</Fact>
        <Fact name="smallest change">
          {swap?.length === 2 ? `swap ${swap.join(" and ")}` : swap && `reorder ${some(swap)}`}
        </Fact>
        <Fact name="race">
          {race && `${counted(race.distinct, "distinct output")} in ${counted(race.links, "run")}`}
        </Fact>
        <Fact name="also changes">{some(finding.consequences)}</Fact>
        <Fact name="accepted by">
          {accepted && [accepted.rule, accepted.reason].filter(Boolean).join(": ")}
        </Fact>
        <Fact name="kept">{kept && `${kept.before} and ${kept.after}`}</Fact>
      </dl>
      {finding.diff && <LineDiff rows={finding.diff} names={names} />}
      {finding.step && <StepChain step={finding.step} target={context.target} />}
      {fix && !isAssumed(finding) && <FixBox fix={fix} />}
      {sites?.[0] && (
        <OtherSites context={context} index={index} sites={sites} places={finding.places} />
      )}
      {replay && (
        <details>
          <summary>Two commands that show it</summary>
          {SIDES.map((side) => (
            <Copyable text={replay[side]} what={`the command, ${names[side]}`} />
          ))}
        </details>
      )}
    </article>
  );
};
