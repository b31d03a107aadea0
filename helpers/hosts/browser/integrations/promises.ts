/** Requests that the browser answers with a promise. A test checks these lists against the browser. */
import { Activity } from '../../../contract/host';
import type { PageIntegration } from '../kit';
import { SURE_ANSWER_MS } from '../limits';
import { native } from '../natives';

/** Each method or static function of these that returns a promise is work. */
const CLASSES = `AudioContext AudioDecoder AudioEncoder BackgroundFetchManager
  BackgroundFetchRegistration BarcodeDetector BeforeInstallPromptEvent Blob Bluetooth
  BrowserCaptureMediaStreamTrack Cache CacheStorage CaptureController Clipboard ClipboardItem
  ContactsManager CookieStore CookieStoreManager CrashReportContext Credential CredentialsContainer
  CropTarget DataTransferItem DeviceMotionEvent DeviceOrientationEvent Directory
  DocumentPictureInPicture EyeDropper FileSystemDirectoryHandle FileSystemFileHandle
  FileSystemHandle FileSystemObserver FileSystemWritableFileStream FontData FontFace
  GamepadHapticActuator GPU GPUAdapter GPUShaderModule HID HIDDevice IdentityCredential
  IdentityProvider IdleDetector ImageCapture ImageDecoder Ink Keyboard LanguageDetector
  LanguageModel MediaCapabilities MediaDevices MediaKeys MediaKeySession MediaKeySystemAccess
  MediaStreamTrack MIDIPort NavigationPreloadManager Navigator NavigatorLogin NavigatorManagedData
  NavigatorUAData Notification OfflineAudioContext PaymentManager PaymentRequest PaymentResponse
  PeriodicSyncManager Permissions PresentationRequest PressureObserver Profiler PublicKeyCredential
  PushManager PushSubscription RemotePlayback RestrictionTarget RTCPeerConnection RTCRtpReceiver
  RTCRtpSender ScreenOrientation Serial SerialPort ServiceWorkerContainer ServiceWorkerRegistration
  SpeechRecognition StorageBucket StorageBucketManager StorageManager SubtleCrypto Summarizer
  SyncManager Translator USB USBDevice VideoDecoder VideoEncoder VideoFrame WakeLock
  WakeLockSentinel WebTransport WebTransportReceiveStream WebTransportSendStream Worklet XRFrame
  XRHitTestResult XRSession XRSystem`;

/** The other methods of these are called too often to be watched. */
const METHODS = {
  BaseAudioContext: 'decodeAudioData resume',
  CSSStyleSheet: 'replace',
  Document: `exitFullscreen exitPictureInPicture hasStorageAccess requestStorageAccess
    hasUnpartitionedCookieAccess browsingTopics hasPrivateToken hasRedemptionRecord
    mozCancelFullScreen`,
  Element: 'requestFullscreen requestPointerLock mozRequestFullScreen',
  GPUBuffer: 'mapAsync',
  GPUDevice: 'createComputePipelineAsync createRenderPipelineAsync popErrorScope',
  GPUQueue: 'onSubmittedWorkDone',
  HTMLImageElement: 'decode',
  HTMLMediaElement: 'play setSinkId setMediaKeys',
  HTMLVideoElement: 'requestPictureInPicture',
  IDBFactory: 'databases',
  LockManager: 'query',
  OffscreenCanvas: 'convertToBlob toBlob',
  SVGImageElement: 'decode',
  WebGL2RenderingContext: 'makeXRCompatible',
  WebGLRenderingContext: 'makeXRCompatible',
};

const FUNCTIONS = {
  window: `createImageBitmap getScreenDetails queryLocalFonts showDirectoryPicker showOpenFilePicker
    showSaveFilePicker`,
  WebAssembly: 'compile compileStreaming instantiate instantiateStreaming',
};

export const promises: PageIntegration = {
  name: 'promises',
  install({ work, around, after }) {
    const hold = (promise: unknown, name: string): Promise<unknown> | undefined =>
      promise instanceof native.Promise
        ? promise.finally(work.hold(name, Activity.Working, SURE_ANSWER_MS))
        : undefined;
    function watch(owner: object | string | undefined, name: string, keys?: string): void {
      for (const key of keys?.split(/\s+/) ?? Object.keys(owner ?? {})) {
        around(owner, key, (proceed) => {
          const result = proceed();
          return hold(result, `${name}.${key}`) ?? result;
        });
      }
    }
    const find = (name: string): { prototype?: object } => Reflect.get(globalThis, name) as object;
    for (const name of CLASSES.split(/\s+/)) {
      for (const owner of [find(name), find(name)?.prototype]) watch(owner, name);
    }
    for (const [name, keys] of Object.entries(METHODS)) watch(name, name, keys);
    for (const [name, keys] of Object.entries(FUNCTIONS)) watch(find(name), name, keys);
    // Chromium had no global for its class.
    watch(Object.getPrototypeOf(document.fonts) as object, 'document.fonts', 'load');

    // A getter has to return the same promise each time, so these are only watched.
    const onRead = (self: object, _args: unknown, promise: unknown): unknown =>
      hold(promise, self.constructor.name)?.catch(() => undefined);
    after('ImageDecoder ImageTrackList WebSocketStream', 'completed ready opened', onRead, 'get');
  },
};
