// What a twin station says in OCPP 2.0.1. Its samples are turned off.
const now = () => new Date().toISOString();

const interval = { component: { name: 'SampledDataCtrlr' }, variable: { name: 'TxUpdatedInterval' } };
const schedule = { id: 1, chargingRateUnit: 'A', chargingSchedulePeriod: [{ startPeriod: 0, limit: 16 }] };
const profile = { id: 1, stackLevel: 0, chargingProfilePurpose: 'TxDefaultProfile', chargingProfileKind: 'Relative', chargingSchedule: [schedule] };
const certificate = { hashAlgorithm: 'SHA256', issuerNameHash: 'a', issuerKeyHash: 'b', serialNumber: '1', responderURL: 'none' };
const change = { ...interval, eventId: 1, timestamp: now(), trigger: 'Delta', actualValue: '0', eventNotificationType: 'CustomMonitor' };

const event = (eventType, seqNo, triggerReason) => ({
  eventType,
  seqNo,
  timestamp: now(),
  triggerReason,
  evse: { id: 2, connectorId: 1 },
  transactionInfo: { transactionId: 'twin-2', chargingState: 'Charging' },
});

export const station201 = (client) => ({
  remoteStart: 'RequestStartTransaction',
  setting: 'SampledDataCtrlr.TxUpdatedInterval',
  notices: {
    BootNotification: { reason: 'PowerUp', chargingStation: { vendorName: 'Peer', model: 'Twin', firmwareVersion: '2.0' } },
    ClearedChargingLimit: { chargingLimitSource: 'EMS' },
    DataTransfer: { vendorId: 'peer' },
    FirmwareStatusNotification: { status: 'Idle' },
    Get15118EVCertificate: { iso15118SchemaVersion: '2', action: 'Install', exiRequest: 'none' },
    GetCertificateStatus: { ocspRequestData: certificate },
    LogStatusNotification: { status: 'Idle' },
    MeterValues: { evseId: 0, meterValue: [{ timestamp: now(), sampledValue: [{ value: 1000 }] }] },
    NotifyChargingLimit: { chargingLimit: { chargingLimitSource: 'EMS' } },
    NotifyCustomerInformation: { data: '', seqNo: 0, generatedAt: now(), requestId: 1 },
    NotifyDisplayMessages: { requestId: 1 },
    NotifyEVChargingSchedule: { timeBase: now(), evseId: 2, chargingSchedule: schedule },
    NotifyEvent: { generatedAt: now(), seqNo: 0, eventData: [change] },
    NotifyMonitoringReport: { requestId: 1, seqNo: 0, generatedAt: now() },
    PublishFirmwareStatusNotification: { status: 'Idle' },
    ReportChargingProfiles: { requestId: 1, chargingLimitSource: 'CSO', evseId: 2, chargingProfile: [profile] },
    ReservationStatusUpdate: { reservationId: 1, reservationUpdateStatus: 'Expired' },
    SecurityEventNotification: { type: 'StartupOfTheDevice', timestamp: now() },
    SignCertificate: { csr: 'none' },
    StatusNotification: { timestamp: now(), connectorStatus: 'Occupied', evseId: 2, connectorId: 1 },
  },
  answers: {
    GetVariables: ({ getVariableData }) => ({
      getVariableResult: getVariableData.map((asked) => ({ ...asked, attributeStatus: 'UnknownVariable' })),
    }),
    SetVariables: ({ setVariableData }) => ({
      setVariableResult: setVariableData.map(({ component, variable }) => ({ component, variable, attributeStatus: 'Accepted' })),
    }),
    GetBaseReport({ requestId }) {
      const report = { requestId, generatedAt: now() };
      const reportData = [{ ...interval, variableAttribute: [{ value: '0', mutability: 'ReadWrite' }] }];
      setTimeout(async () => {
        await client.call('NotifyReport', { ...report, seqNo: 0, tbc: true });
        await client.call('NotifyReport', { ...report, seqNo: 1, reportData });
      });
      return { status: 'Accepted' };
    },
    GetCompositeSchedule: () => ({ status: 'Rejected' }),
    UnlockConnector: () => ({ status: 'Unlocked' }),
  },
  start: () => client.call('TransactionEvent', event('Started', 0, 'RemoteStart')),
  stop: () => client.call('TransactionEvent', event('Ended', 1, 'RemoteStop')),
});
