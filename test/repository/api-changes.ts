// Changes to a declaration file. In each, `[[before|>after]]` marks what differs from the release.

const takes = (type: string) => `export function f(x: ${type}): void;`;
const gives = (type: string) => `export function f(): ${type};`;
const option = (members: string) => `export interface O { ${members} } ${takes('O')}`;
const result = (members: string) => `export interface R { ${members} } ${gives('R')}`;
/** As a provider's interfaces are: users implement them, and call them too. */
const contract = (members: string) => `export interface I { ${members} } export function f(i: I): I;`;
const nominal = (members: string) => `export class C { #private; ${members} } export function f(c: C): C;`;
const base = (members: string) => `export abstract class B { #private; ${members} }`;

/** Each with what the check must say of it. */
export const BREAKING: [change: string, report: string][] = [
  // Exports
  ['export const a: 1; [[export const b: 1;|>]]', 'b is gone'],
  ['export interface [[A|>B]] {}', 'A is gone'],
  ['declare class C {} export [[|>type]] { C };', 'C is exported as a type only'],
  ['export [[class C {}|>const C: new () => {};]]', 'C is gone as a type'],
  // Parameters
  [takes('[[string | number|>string]]'), 'f(x) does not take number'],
  [takes('[[unknown|>object]]'), 'f(x) took unknown, and takes object'],
  [takes('[[readonly|>]] string[]'), 'f(x) took readonly string[], and takes string[]'],
  [takes('[[Iterable|>Array]]<string>'), 'f(x) took Iterable<string>, and takes string[]'],
  [takes('[[abstract|>]] new () => object'), 'f(x) differs in whether the class may be abstract'],
  [takes('Record<string, [[string | number|>string]]>'), 'f(x)[key] does not take number'],
  ['export function f(x[[?|>]]: string): void;', 'f(x) became required'],
  ['export function f([[|>x: string]]): void;', 'f(x) is new and required'],
  ['export function f([[x?: string|>]]): void;', 'f(x) is gone'],
  ['export function f(...args: [x[[?|>]]: string ]): void;', 'f(x) became required'],
  ['export function f([[...x: string[] |>x?: string]]): void;', 'f(x) is gone'],
  [nominal('m(x: [[string | number|>string]]): void;'), 'C.m(x) does not take number'],
  [result('m(x: [[string | number|>string]]): void;'), 'R.m(x) does not take number'],
  [nominal('constructor([[|>x: string]]);'), 'C(x) is new and required'],
  [nominal('get a(): string; set a(a: [[string | number|>string]]);'), 'C.a does not take number'],
  [`${takes('string')} [[${takes('number')}|>]]`, 'f lost the signature (x: number): void'],
  // Results
  [gives('[[string|>string | undefined]]'), 'f() may also give undefined'],
  [gives('Promise<[[string|>unknown]]>'), 'f() gave string, and gives unknown'],
  [gives('[[|>readonly]] string[]'), 'f() gave string[], and gives readonly string[]'],
  ['export function f(x: unknown): [[x is string|>boolean]];', 'f differs in whether it is a type guard'],
  [result('a: 1; [[b?: 1|>]]'), 'R.b is gone'],
  [result('a[[|>?]]: 1'), 'R.a became optional'],
  [result('[[|>readonly]] a: 1'), 'R.a became readonly'],
  [gives('[[|>Readonly<]]{ a: 1 }[[|>>]]'), 'f().a became readonly'],
  [`export type S = 'a' | 'b' [[|>| 'c']]; ${gives('S')}`, 'S may also give "c"'],
  [`export type S = 'a' | 'b' [[|>| 'c']]; ${gives('S | undefined')}`, 'f() may also give "c"'],
  [gives("'a' | 'b' [[| 'c'|>]]"), 'f() never gives "c"'],
  [gives("{ kind: 'a' } | { kind: 'b' } [[|>| { kind: 'c' }]]"), 'f() may also give { kind: "c"; }'],
  [`export enum E { A, B [[|>, C]] } ${gives('E')}`, 'E may also give E.C'],
  // Options and callbacks
  [option('a?: 1; [[b?: 1|>]]'), 'O.b is gone'],
  [option('a[[?|>]]: 1'), 'O.a became required'],
  [option('a?: 1; [[|>b: 1]]'), 'O.b is new and required'],
  [option("a?: 'x' | 'y' [[| 'z'|>]]"), 'O.a does not take "z"'],
  [option('a?: { b?: 1; [[c?: 1|>]] }'), 'O.a.c is gone'],
  [option('on(x: [[string|>string | number]]): void'), 'O.on(x) may also give number'],
  [option('on(): [[string | number|>string]]'), 'O.on() does not take number'],
  [`interface H { a?: 1; [[b?: 1|>]] } ${takes('H & { c?: 1 }')}`, 'f(x).b is gone'],
  [`export interface P { a?: 1; [[b?: 1|>]] } export interface O extends P {} ${takes('O')}`, 'P.b is gone'],
  [`export interface P { a: 1; [[|>b: 1]] } ${takes('Readonly<P>[]')}`, 'P.b is new and required'],
  // What users implement or extend
  [contract('a(): void; [[|>b(): void]]'), 'I.b is new and required'],
  [contract('a(x: [[string|>string | number]]): void'), 'I.a(x) may also give number'],
  [contract('a(): [[string | number|>string]]'), 'I.a() does not take number'],
  [contract('a(x: 1): void; [[|>a(x: 2): void]]'), 'I.a must also implement the signature (x: 2): void'],
  ['export interface Aware { a(): void; [[|>b(): void]] }', 'Aware.b is new and required'],
  [
    `export interface S { a(): void; [[|>b(): void]] } ${base('abstract open(): Promise<S>;')}`,
    'S.b is new and required',
  ],
  [base('[[|>protected abstract m(): void;]]'), 'B.m is new and abstract'],
  [base('[[|>abstract]] m(): void;'), 'B.m became abstract'],
  [base('protected abstract m(x: [[1|>1 | 2]]): void;'), 'B.m(x) may also give 2'],
  ['export abstract class B { abstract a(): void; [[|>b(): void;]] }', 'B.b is new and required'],
  [
    'export abstract class B { abstract a(): void; [[|>#private;]] }',
    'B gained a private or protected member, so that only a subclass can implement it',
  ],
  // Classes
  [nominal('[[m(): void;|>]]'), 'C.m is gone'],
  [nominal('[[static m(): void;|>]]'), 'C.m is gone'],
  [nominal('[[protected m(): void;|>]]'), 'C.m is gone'],
  [nominal('[[ [Symbol.dispose](): void;|>]]'), 'C.[dispose] is gone'],
  [nominal('[[|>protected]] m(): void;'), 'C.m became protected'],
  [nominal('[[m(): void|>private m]];'), 'C.m became private'],
  [nominal('[[|>private]] constructor();'), 'C.constructor became private'],
  [nominal('get a(): 1; [[set a(a: 1);|>]]'), 'C.a became readonly'],
  [nominal('m[[(): void|>: () => void]];'), 'C.m became a property, which a subclass overrides differently'],
  ['export [[|>abstract]] class C {}', 'C became abstract'],
  ['export class A {} export class C [[extends A|>]] {}', 'C does not extend A'],
  [`export class A { #private } export class C { #private } ${gives('[[A|>C]]')}`, 'f() gave A, and gives C'],
  [`export class A { #private } export class C extends A {} ${takes('[[A|>C]]')}`, 'f(x) took A, and takes C'],
  // Generics
  ['export function f<T [[|>extends object]]>(x: T): void;', 'f<T> took unknown, and takes object'],
  ['export function f<T>(x: T): [[T|>unknown]];', 'f() gave T, and gives unknown'],
  ['export function f<A, B>(a: A, b: B): [[A|>B]];', 'f() gave A, and gives B'],
  ['export interface G<T [[= 1|>]]> { a: T }', 'G<T> lost or changed its default'],
  ['export interface G[[|><T>]] {}', 'G<T> is new and required'],
  [`export class K<T> { #private; readonly a: T } ${takes('K<[[1 | 2|>1]]>')}`, 'f(x).a does not take 2'],
  [
    'type U<T> = T extends [[string|>number]] ? 1 : 2; export function f<T>(x: T): U<T>;',
    'f() gave U<T>, and gives U<T>',
  ],
];

export const COMPATIBLE: string[] = [
  // Exports
  'export const a: 1; [[|>export const b: 1; export interface B { b: 1 }]]',
  'declare class C {} export [[type|>]] { C };',
  'interface [[Old|>New]] { a: 1; next?: [[Old|>New]] } export function f(x: [[Old|>New]]): [[Old|>New]];',
  `declare class [[Old|>New]] { #private; a(): void } ${gives('[[Old|>New]]')}`,
  `[[|>export]] interface H { a?: 1 } ${takes('H')}`,
  `[[|>type S = 'a' | 'b';]] ${gives("[['a' | 'b'|>S]]")}`,
  // Parameters
  takes('[[string|>string | number]]'),
  takes('[[|>readonly]] string[]'),
  takes('[[Array|>Iterable]]<string>'),
  takes('[[|>abstract]] new () => object'),
  takes('Record<string, [[string|>string | number]]>'),
  'export function f([[x: string|>renamed?: string, y?: number]]): void;',
  'export function f([[...args: [x?: string ] |>x?: string]]): void;',
  'export function f([[x: string|>...x: string[] ]]): void;',
  nominal('m(x: [[string|>string | number]]): void;'),
  result('m(x: [[string|>string | number]]): void;'),
  nominal('constructor([[|>x?: string]]);'),
  nominal('get a(): string; set a(a: [[string|>string | number]]);'),
  `[[|>${takes('number')}]] ${takes('string')}`,
  `[[${takes('string')} ${takes('number')}|>${takes('string | number')}]]`,
  // Results
  gives('[[string | undefined|>string]]'),
  gives('Promise<[[unknown|>string]]>'),
  gives('[[void|>number]]'),
  gives('[[readonly|>]] string[]'),
  result('a: 1; [[|>b: 1; c(): void]]'),
  result('[[readonly a?|>a]]: 1'),
  `export interface P { a: 1; [[|>b: 1]] } export interface R extends P {} ${gives('R')}`,
  `export interface R { [[a: 1|>]] } [[|>interface H { a: 1 } export interface R extends H {}]] ${gives('R')}`,
  gives("{ kind: 'a' [[|>; more: 1]] } | { kind: 'b' }"),
  `export enum E { A, B [[|>, C]] } ${takes('E')}`,
  // Options and callbacks
  option('a?: 1; [[|>b?: 1]]'),
  option('a[[|>?]]: 1'),
  `export type S = 'a' | 'b' [[|>| 'c']]; ${takes('S')}`,
  `export type S = 'a' | 'b' [[|>| 'c']]; ${option('a?: S')}`,
  option('on(x: { a: 1 [[|>; b: 1]] } [[|>, y: number]]): void'),
  option('on(): [[string|>string | number]]'),
  `interface H { a?: [[1|>1 | 2]] } ${takes('H & { c?: 1 } [[|>& { d?: 1 }]]')}`,
  `export interface P { a?: [[1|>1 | 2]]; b?: 1; [[|>c?: 1]] } ${takes("Omit<P, 'b'>")}`,
  // What users implement or extend
  contract('a(): void; [[|>b?(): void]]'),
  contract('a(x: { b?: 1; [[|>c?: 1]] } [[|>, y?: 1]]): void'),
  base('abstract a(): void; [[|>b(): void; protected c?(): void; private d;]]'),
  base('[[abstract|>]] m(): void;'),
  'export abstract class B { abstract a(): void; [[|>b?(): void;]] }',
  // Classes
  nominal('private [[a|>b]]; [[|>m(): void; static s(): void;]]'),
  nominal('[[protected|>]] m(): void;'),
  nominal('[[private constructor(x: 1)|>constructor()]];'),
  nominal('get a(): [[1 | undefined|>1]]; [[|>set a(a: 1);]]'),
  `export class C { #private; [[|>m(): void]] } ${takes('C & { a?: 1 }')}`,
  'export class E extends Error { [[|>readonly code: string; #private;]] }',
  'export class A {} [[|>declare class M extends A {}]] export class C extends [[A|>M]] {}',
  `export class A { #private } export class C extends A { c(): void } ${gives('[[A|>C]]')}`,
  `export class A { #private } export class C extends A { c(): void } ${takes('[[C|>A]]')}`,
  // Generics
  'export function f<[[T extends object|>U]]>(x: [[T|>U]]): [[T|>U]];',
  'export function f[[|><T>]](x: [[unknown|>T]]): void;',
  'export interface D[[|><T = unknown>]] { a: 1; [[|>type?: T]] } export function f[[|><T = unknown>]](d: D[[|><T>]]): D;',
  `export class K<T> { #private; readonly a: T } ${takes('K<[[1|>1 | 2]]>')}`,
  'type [[U|>V]]<T> = T extends (infer [[E|>F]])[] ? [[E|>F]] : 2; export function f<T>(x: T): [[U|>V]]<T>;',
  'export interface O { a?: 1; [[|>b?: 1]] } export function f<T>(x: keyof O extends keyof T ? T : never, o: O): void;',
];
