/** The names of the user and the host: those of the run, or any in the usual phrases. */
import { anyOf, literals, type Recognizer } from "./recognizers.ts";

const NAME = "[A-Za-z0-9_][\\w.-]{0,63}";
const [START, END] = ["(?<![A-Za-z0-9])", "(?![A-Za-z0-9])"];

export const USER: Recognizer = {
  kind: "user-name",
  what: "a user name",
  pattern: ({ user }) =>
    anyOf(
      [...literals([user]), `${NAME}(?=@[\\w])`, `(?<=\\b(?:by:? |[Uu]ser[:=] ?))${NAME}`],
      START,
      END,
    ),
};

export const HOST: Recognizer = {
  kind: "host-name",
  what: "a host name",
  pattern: ({ host }) =>
    anyOf(
      [
        ...literals([host]),
        `(?<=[\\w\\uE000-\\uE0FF]@|\\b[Hh]ost(?:name)?[:=] ?|\\b(?:[Bb]uilt|[Cc]ompiled|by \\S{1,64}) on:? )${NAME}`,
      ],
      START,
      END,
    ),
};
