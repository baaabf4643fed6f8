import type { BeanOptions } from '../beans/bean-options';
import type { Class } from '../beans/keys';
import { allMarks, ownMarks, type StoredMark } from '../metadata/marker';
import {
  BEAN,
  COMPONENT,
  type ComponentSettings,
  EVENT_LISTENER,
  POST_CONSTRUCT,
  PRE_DESTROY,
  QUALIFIER,
  SETTINGS,
} from '../metadata/markers';
import { type MemberPoint, memberPoints } from './injection-points';

/** What the decorators on a class's members, inherited ones included, ask for. */
export interface ClassModel {
  readonly marks: readonly StoredMark[];
  readonly members: readonly MemberPoint[];
  readonly initMethods: readonly (string | symbol)[];
  readonly destroyMethods: readonly (string | symbol)[];
  readonly beanMethods: readonly StoredMark[];
  readonly eventListeners: readonly StoredMark[];
}

export const EMPTY_MODEL: ClassModel = {
  marks: [],
  members: [],
  initMethods: [],
  destroyMethods: [],
  beanMethods: [],
  eventListeners: [],
};

export function modelOf(type: Class | undefined): ClassModel {
  const marks = type ? allMarks(type) : [];
  if (marks.every((mark) => mark.kind === 'class')) return marks.length === 0 ? EMPTY_MODEL : { ...EMPTY_MODEL, marks };
  const marksOf = (marker: unknown): StoredMark[] => marks.filter((mark) => mark.marker === marker);
  const methodsOf = (marker: unknown): (string | symbol)[] => [...new Set(marksOf(marker).map((mark) => mark.member!))];
  return {
    marks,
    members: memberPoints(marks),
    initMethods: methodsOf(POST_CONSTRUCT),
    destroyMethods: methodsOf(PRE_DESTROY).reverse(),
    beanMethods: withoutOverridden(marksOf(BEAN)),
    eventListeners: withoutOverridden(marksOf(EVENT_LISTENER)),
  };
}

/** A subclass that marks a method again replaces the base class's marks on it. */
function withoutOverridden(marks: StoredMark[]): StoredMark[] {
  const lastOwner = new Map(marks.map((mark) => [mark.member, mark.owner]));
  return marks.filter((mark) => lastOwner.get(mark.member) === mark.owner);
}

/** The options that the decorators on a class itself, or on one of its methods, give. They are not inherited. */
export function settingsOn(marks: readonly StoredMark[], owner: Class, member?: string | symbol): ComponentSettings[] {
  if (member !== undefined) return settingsOf(marks.filter((mark) => mark.owner === owner && mark.member === member));
  const isOwn = marks.every((mark) => mark.owner === owner);
  return settingsOf(isOwn ? marks : ownMarks(owner), 'class');
}

/** The options among the marks on a class, or on a method. */
export function settingsOf(marks: readonly StoredMark[], place: 'class' | 'member' = 'member'): ComponentSettings[] {
  const settings: ComponentSettings[] = [];
  for (const mark of marks) {
    if (mark.site.index !== undefined || (place === 'class' && mark.kind !== 'class')) continue;
    if (mark.marker === QUALIFIER) settings.push({ qualifier: mark.value as string });
    else if (mark.marker === COMPONENT || mark.marker === BEAN || SETTINGS.has(mark.marker)) {
      settings.push(mark.value as BeanOptions);
    }
  }
  return settings;
}
