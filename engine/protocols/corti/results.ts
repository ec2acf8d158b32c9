import { type Command, CommandFinder } from '../../text/dictation/commands.js';
import { joinWords } from '../../text/join.js';
import type { Word } from '../../text/word.js';
import type { RawSpan, ServerMessage } from './messages.js';
import type { Typesetter } from './typesetter.js';

const MS_PER_SECOND = 1000;

/** Turns one session's words into its `transcript` and `command` messages. */
export class Results {
  readonly commands: CommandFinder;

  constructor(
    private readonly typesetter: Typesetter,
    commands: Command[],
  ) {
    this.commands = new CommandFinder(commands);
  }

  /**
   * A command's phrase is left out of the text. The command is not reported, since an interim result must not trigger
   * an action.
   */
  interim(words: Word[]): ServerMessage {
    const dictated = this.commands.find(words).flatMap((part) => ('command' in part ? [] : part.words));
    return {
      type: 'transcript',
      data: { ...rawSpanOf(words), text: this.typesetter.preview(dictated), isFinal: false },
    };
  }

  /** In spoken order, so that "delete that" arrives after what it is to delete. */
  final(words: Word[]): ServerMessage[] {
    const parts = this.commands.find(words);
    let rawFrom = 0;
    return parts.flatMap((part, index): ServerMessage[] => {
      if ('command' in part) return [{ type: 'command', data: { ...rawSpanOf(part.words), ...part.command } }];

      // Raw text keeps the phrases of commands, so it runs on to the next dictated words.
      const nextDictated = parts.findIndex((other, at) => at > index && !('command' in other));
      const raw = parts.slice(rawFrom, nextDictated < 0 ? undefined : nextDictated).flatMap((each) => each.words);
      rawFrom = nextDictated;
      const text = this.typesetter.write(part.words);
      return [
        {
          type: 'transcript',
          data: { ...rawSpanOf(part.words), rawTranscriptText: joinWords(raw), text, isFinal: true },
        },
      ];
    });
  }
}

function rawSpanOf(words: readonly Word[]): RawSpan {
  return {
    rawTranscriptText: joinWords(words),
    start: words[0].startMs / MS_PER_SECOND,
    end: words[words.length - 1].endMs / MS_PER_SECOND,
  };
}
