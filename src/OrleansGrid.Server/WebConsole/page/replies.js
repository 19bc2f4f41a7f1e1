// The shapes of the API's replies, as far as the console reads them. Times are ISO 8601 text.

/** @template T @typedef {{ items: T[], next: string | null }} Page */

/**
 * @typedef {{ id: string, name?: string, mechanism: string, maxBid: number, tick: number, timeZone?: string, slotMinutes?: number,
 *   trust?: string, rates?: number[], roundMinutes?: number, settleMinutes?: number, score?: string, clearing?: string, currency?: string }} Market
 * @typedef {{ role: 'operator' | 'account' | 'device', now: string, device?: string, account?: string, market?: Market,
 *   rights?: Right[] }} Caller
 * @typedef {{ role: 'viewer' | 'manager', market?: string }} Right
 * @typedef {{ at: string, who: string, what: string, path: string, values?: Record<string, unknown>, failed?: number }} TrailEntry
 *
 * @typedef {{ id: string, name?: string, note?: string, devices: string[], tags: string[], erased?: boolean }} Account
 * @typedef {{ id: string, kind: 'browser' | 'invitation' | 'key', createdAt: string, signedInAt?: string, browser?: string,
 *   operator?: string }} SignIn
 * @typedef {{ link: string, qrCode: string, expiresAt: string }} Invitation
 * @typedef {{ tag: string, device: string, at: string }} UnknownTag
 * @typedef {{ account: string, name?: string, month: string, number?: number, kwh: number, total: number, lines: unknown[] }} Invoice
 * @typedef {{ issuer?: string, footer?: string, taxPercent: number, addsTax: boolean, issueOnDay?: number, issuedThrough?: string }} Invoicing
 * @typedef {{ energyCost: number, peakKw: number }} CostAndPeak
 * @typedef {{ stays: number, kwh: number, payment: number, waived: number, withoutAccount: number, actual: CostAndPeak, atOnce: CostAndPeak }} Report
 *
 * @typedef {{ from: string, to: string, amps: number }} Span
 * @typedef {{ price: number, kwh: number }} PriceStep
 * @typedef {{ kwh: number, payment: number, energyCost: number, timingAdjustment?: number, estimatedKwh?: number, heldKwh?: number,
 *   extraKwh?: number, schedule: Span[], steps: PriceStep[] }} Result
 * @typedef {Result & { id: string, name?: string, state: 'booked' | 'running' | 'unplugged' | 'ended', arrive: string, depart: string,
 *   askedKwh: number, bid: number, now?: boolean, ampsNow: number, grantedKwh: number, banded?: boolean, quotedUntil?: string }} Session
 * @typedef {Result & { id: string, device: string, at: string,
 *   inputs: { part: number, from: string, isBoosted?: boolean, session: { kwh: number, bid: number, depart: string } } }} Bill
 * @typedef {{ bid: number, kwh: number, readyBy?: string, notBefore?: string, now?: boolean }} Preferences
 *
 * @typedef {{ selected: boolean, slot: number | null, payment: number }} Outcome
 * @typedef {{ id: string, name?: string, bid?: number | null, links: string[], limit?: string, phases?: string[], minAmps?: number, maxAmps?: number,
 *   outcome: Outcome, session?: Session }} Device
 * @typedef {{ device: string, inReach: boolean, station?: string, status?: string, lastContact?: string, protocol?: string,
 *   nameplate?: { firmware?: string }, settings: { fallbackAmps: number, needsTag?: boolean } }} Charger
 * @typedef {{ id: string, identity: string, name?: string, connectors: (string | null)[], amps?: number, passwordInUrl: boolean, hasKey: boolean,
 *   chargers: Charger[] }} Station
 * @typedef {{ device: string, name?: string, state: string, amps: number, onOcpp: boolean, errorCode?: string, watts?: number, kwh?: number,
 *   boosted?: boolean, holder?: string }} State
 * @typedef {{ allowedAmps: number, carAmps: number, buildingAmps?: number }} LivePhase
 * @typedef {{ id: string, name?: string, amps: number, meter: string, phases: LivePhase[], watts: number, states: Record<string, number> }} Live
 * @typedef {{ from: string, to: string, price: number, estimated?: boolean }} Price
 * @typedef {{ id: string, name?: string, parent?: string, amps: number }} Limit
 * @typedef {{ id: string, name?: string, bid?: number, hops: number, links: number, outcome: Outcome }} Neighbour
 * @typedef {{ devices: Neighbour[], links: [string, string][], truncated: boolean }} Neighbourhood
 *
 * @typedef {Span & { phase?: string, name?: string }} Cap
 * @typedef {{ id: string, name?: string, amps: number, limits: number, devices: number }} Root
 * @typedef {{ at: string, amps: number[], allowed: number[] }} SlotLoad
 * @typedef {{ id: string, name?: string, parent?: string, amps: number, isNew: boolean, present: SlotLoad }} Branch
 * @typedef {{ limit: { id: string, name?: string, amps: number, caps?: Cap[] }, from: string, to: string, slots: SlotLoad[], tree: Branch[] }} Load
 * @typedef {{ session: string, from: string, to: string, askedKwh: number, bid: number, kwh: number, schedule: Span[] }} Part
 * @typedef {{ device: string, name?: string, maxAmps: number, parts: Part[] }} Schedule
 * @typedef {{ id: string, at: string, kind: string, subject: string, detail: string, acknowledgedAt?: string, acknowledgedBy?: string }} Alarm
 *
 * @typedef {{ rounds: number, corrections: number, settlements: number }} Books
 * @typedef {{ round: number, device: string, amount: number, at: string, session?: string, kind?: 'energy' | 'congestion', reason?: string,
 *   correction?: number }} Entry
 * @typedef {{ number: number, total: number, entries: number, throughRound: number, at: string, digest: string }} Settlement
 * @typedef {{ settled: number, unsettled: number }} Statement
 */

export {};
