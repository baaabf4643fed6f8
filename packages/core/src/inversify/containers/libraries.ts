/* eslint-disable @typescript-eslint/no-require-imports -- loading inversify is most of a cold start, and many programs never need it */

export const loadInversify6 = (): unknown => require('inversify6');
export const loadInversify7 = (): unknown => require('inversify');
