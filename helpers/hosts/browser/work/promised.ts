/** Work that answers with a promise. */
import { aroundCall, find, prototypeOf } from '../intercept';
import type { Tracker } from './tracker';

/** Each method of these that returns a promise is work. */
const CLASSES = `SubtleCrypto Blob Cache CacheStorage Clipboard ClipboardItem CookieStore Permissions
  StorageManager FileSystemHandle FileSystemFileHandle FileSystemDirectoryHandle
  FileSystemWritableFileStream FontFace ServiceWorkerContainer ServiceWorkerRegistration Worklet
  CredentialsContainer MediaDevices MediaCapabilities ImageCapture ImageDecoder AudioContext
  OfflineAudioContext AudioDecoder AudioEncoder VideoDecoder VideoEncoder RTCPeerConnection
  RTCRtpSender NavigatorUAData GPU GPUAdapter`;

const METHODS = {
  BaseAudioContext: 'decodeAudioData',
  CSSStyleSheet: 'replace',
  Document: 'exitFullscreen hasStorageAccess requestStorageAccess',
  Element: 'requestFullscreen',
  GPUBuffer: 'mapAsync',
  GPUDevice: 'createComputePipelineAsync createRenderPipelineAsync popErrorScope',
  GPUQueue: 'onSubmittedWorkDone',
  HTMLImageElement: 'decode',
  HTMLMediaElement: 'play',
  IDBFactory: 'databases',
  LockManager: 'query',
  Navigator: 'getBattery requestMediaKeySystemAccess',
  OffscreenCanvas: 'convertToBlob',
};

const FUNCTIONS = {
  globalThis: 'fetch createImageBitmap',
  WebAssembly: 'compile compileStreaming instantiate instantiateStreaming',
  RTCPeerConnection: 'generateCertificate',
};

const methodsOf = (prototype: object | undefined): string =>
  Object.getOwnPropertyNames(prototype ?? {})
    .filter((key) => key !== 'constructor')
    .join(' ');

export function watchPromisedWork(tracker: Tracker): void {
  function watch(owner: object | undefined, name: string, keys: string): void {
    for (const key of keys.split(' ')) {
      const label = name === 'globalThis' ? key : `${name}.${key}`;
      aroundCall(owner, key, (proceed) => tracker.holdUntil(proceed(), label));
    }
  }
  for (const name of CLASSES.split(/\s+/)) {
    watch(prototypeOf(name), name, methodsOf(prototypeOf(name)));
  }
  for (const [name, keys] of Object.entries(METHODS)) watch(prototypeOf(name), name, keys);
  for (const [name, keys] of Object.entries(FUNCTIONS)) watch(find(name), name, keys);
  // Chromium has no global for its class.
  watch(Object.getPrototypeOf(document.fonts) as object, 'document.fonts', 'load');
}
