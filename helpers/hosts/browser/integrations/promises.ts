/** Work that answers with a promise. */
import type { PageIntegration } from '../kit';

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

export const promises: PageIntegration = {
  name: 'promises',
  install({ work, around }) {
    function watch(owner: object | string | undefined, name: string, keys: string[]): void {
      for (const key of keys.filter((each) => each !== 'constructor')) {
        const label = name === 'globalThis' ? key : `${name}.${key}`;
        around(owner, key, (proceed) => work.holdUntil(proceed(), label));
      }
    }
    const find = (name: string): { prototype?: object } => Reflect.get(globalThis, name) as object;
    for (const name of CLASSES.split(/\s+/)) {
      watch(name, name, Object.getOwnPropertyNames(find(name)?.prototype ?? {}));
    }
    for (const [name, keys] of Object.entries(METHODS)) watch(name, name, keys.split(' '));
    for (const [name, keys] of Object.entries(FUNCTIONS)) watch(find(name), name, keys.split(' '));
    // Chromium has no global for its class.
    watch(Object.getPrototypeOf(document.fonts) as object, 'document.fonts', ['load']);
  },
};
