/* A stand-in for NI-DAQmx's C library, with one USB-6211 as Dev1.
 *
 * The signatures are those of NIDAQmx.h. Numbers are NI's, under NI's names without "DAQmx_".
 * It keeps the library's conventions, which NI's gRPC server hides: variadic attribute calls, a
 * first call that asks for a buffer's size, errors as return values with their text kept apart,
 * names that ignore case, and a read that hands over what it has even when it fails.
 * It samples in real time. At tick t, pin n reads n / 10 + (n + 1) * t / 1e6 volts.
 */
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#ifdef _WIN32
#include <windows.h>
static double now(void) { return GetTickCount64() / 1e3; }
static void nap(void) { Sleep(1); }
#else
#include <time.h>
static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + t.tv_nsec / 1e9;
}
static void nap(void) { nanosleep(&(struct timespec){0, 1000000}, NULL); }
#endif

typedef int32_t int32;
typedef uint32_t uInt32, bool32;
typedef uint64_t uInt64;
typedef double float64;
typedef void *TaskHandle;

enum {
    Val_Cfg_Default = -1, Val_RSE = 10083, Val_NRSE = 10078, Val_Diff = 10106, Val_Volts = 10348,
    Val_ContSamps = 10123, Val_DC = 10050, Val_MSeriesDAQ = 14643, Val_GroupByChannel = 0,
    Val_Task_Verify = 2, Val_Task_Commit = 3, Val_Task_Reserve = 4,
};
enum {
    ErrorPALResourceReserved = -50103, ErrorRuntimeAborted_Routing = -88709,
    ErrorInvalidAttributeValue = -200077, ErrorSampleRateNumChansConvertPeriodCombo = -200081,
    ErrorInvalidTask = -200088, ErrorPhysicalChanDoesNotExist = -200170,
    ErrorAttrNotSupported = -200197, ErrorInvalidDeviceID = -200220,
    ErrorBufferTooSmallForString = -200228, ErrorReadBufferTooSmall = -200229,
    ErrorWriteBufferTooSmall = -200234, ErrorSamplesNoLongerAvailable = -200279,
    ErrorSamplesNotYetAvailable = -200284, ErrorAttributeNotSupportedInTaskContext = -200452,
    ErrorCanNotPerformOpWhenNoChansInTask = -200478, ErrorCanNotPerformOpWhileTaskRunning = -200479,
    ErrorChanNotInTask = -200486, ErrorCannotSetPropertyWhenTaskRunning = -200557,
};
enum { PINS = 16, TASKS = 8 };
static const float64 TOP_RATE = 250e3, TIMEBASE = 20e6;
static const float64 RANGES[] = {-0.2, 0.2, -1, 1, -5, 5, -10, 10};

typedef struct {
    int exists, running, committed, channels, pin[PINS];
    float64 range[PINS], rate, started_at;
    uInt32 buffer;
    int64_t position;
} Task;

static Task tasks[TASKS], *holder;
static int32 last_error;
static int plugged = 1;
static int64_t unplug_at = -1;

/* Not NI's: the cable comes out at this tick, or at -1 goes back in. */
void StandInUnplugAt(int32 tick) { unplug_at = tick, plugged = 1; }

static int32 fail(int32 code) { return last_error = code; }
#define TASK(handle) \
    Task *task = handle; \
    if (task < tasks || task >= tasks + TASKS || !task->exists) return fail(ErrorInvalidTask)
#define GIVE(type, given) return *(type *)value = (given), 0
#define SIZE() ({ va_list more; va_start(more, value); uInt32 n = va_arg(more, uInt32); va_end(more); n; })

/* With a size of 0 the result is the size that is needed. */
static int32 give_text(const char *text, char *value, uInt32 size) {
    if (!size) return strlen(text) + 1;
    if (size <= strlen(text)) return fail(ErrorBufferTooSmallForString);
    return strcpy(value, text), 0;
}

static int pin_number(const char *name) {
    char *end;
    if (!plugged || strncasecmp(name, "Dev1/ai", 7) || !name[7]) return -1;
    long number = strtol(name + 7, &end, 10);
    return *end || number < 0 || number >= PINS ? -1 : number;
}

static int32 verify(Task *task) {
    if (!task->channels) return fail(ErrorCanNotPerformOpWhenNoChansInTask);
    if (!plugged) return fail(ErrorInvalidDeviceID);
    return task->rate * task->channels > TOP_RATE ? fail(ErrorSampleRateNumChansConvertPeriodCombo) : 0;
}

static int32 reserve(Task *task) {
    if (verify(task)) return last_error;
    if (holder && holder != task) return fail(ErrorPALResourceReserved);
    return holder = task, 0;
}

static int64_t acquired(Task *task) {
    if (!task->running) return task->position;
    int64_t ticks = (now() - task->started_at) * task->rate;
    if (unplug_at < 0 || ticks < unplug_at) return ticks;
    return plugged = 0, unplug_at;
}

int32 DAQmxGetErrorString(int32 errorCode, char errorString[], uInt32 bufferSize) {
    char text[64];
    snprintf(text, sizeof text, "The stand-in's text.\n\nStatus Code: %d", errorCode);
    return give_text(text, errorString, bufferSize);
}

int32 DAQmxGetExtendedErrorInfo(char errorString[], uInt32 bufferSize) {
    return DAQmxGetErrorString(last_error, errorString, bufferSize);
}

int32 DAQmxGetSystemInfoAttribute(int32 attribute, void *value, ...) {
    switch (attribute) {
    case 0x1272: GIVE(uInt32, 23); /* Sys_NIDAQMajorVersion */
    case 0x1923: GIVE(uInt32, 8);  /* Sys_NIDAQMinorVersion */
    case 0x2F22: GIVE(uInt32, 0);  /* Sys_NIDAQUpdateVersion */
    case 0x193B: return give_text(plugged ? "Dev1" : "", value, SIZE()); /* Sys_DevNames */
    }
    return fail(ErrorAttrNotSupported);
}

int32 DAQmxGetDeviceAttribute(const char deviceName[], int32 attribute, void *value, ...) {
    char names[PINS * 12] = "";
    if (!plugged || strcasecmp(deviceName, "Dev1")) return fail(ErrorInvalidDeviceID);
    switch (attribute) {
    case 0x0631: return give_text("USB-6211", value, SIZE()); /* Dev_ProductType */
    case 0x0632: GIVE(uInt32, 0x01C0FFEE);                    /* Dev_SerialNum */
    case 0x29A9: GIVE(int32, Val_MSeriesDAQ);                 /* Dev_ProductCategory */
    case 0x22CA: GIVE(bool32, 0);                             /* Dev_IsSimulated */
    case 0x298F: GIVE(bool32, 0);                             /* Dev_AI_SimultaneousSamplingSupported */
    case 0x298C: GIVE(float64, TOP_RATE);                     /* Dev_AI_MaxSingleChanRate */
    case 0x298D: GIVE(float64, TOP_RATE);                     /* Dev_AI_MaxMultiChanRate */
    case 0x2994: GIVE(int32, 1 << 1);                         /* Dev_AI_Couplings: DC */
    case 0x2A40: return give_text("/Dev1/PFI0, /Dev1/PFI4", value, SIZE()); /* Dev_Terminals */
    case 0x231E:                                              /* Dev_AI_PhysicalChans */
        for (int n = 0; n < PINS; n++) sprintf(names + strlen(names), "%sDev1/ai%d", n ? ", " : "", n);
        return give_text(names, value, SIZE());
    case 0x2990:                                              /* Dev_AI_VoltageRngs */
        if (!SIZE()) return sizeof RANGES / sizeof *RANGES;
        if (SIZE() < sizeof RANGES / sizeof *RANGES) return fail(ErrorWriteBufferTooSmall);
        return memcpy(value, RANGES, sizeof RANGES), 0;
    }
    return fail(ErrorAttrNotSupported);
}

int32 DAQmxGetPhysicalChanAttribute(const char physicalChannel[], int32 attribute, void *value, ...) {
    int pin = pin_number(physicalChannel);
    if (pin < 0) return fail(ErrorPhysicalChanDoesNotExist);
    if (attribute != 0x2342) return fail(ErrorAttrNotSupported); /* PhysicalChan_AI_TermCfgs */
    GIVE(int32, pin < 8 ? 1 | 2 | 4 : 1 | 2);
}

int32 DAQmxCreateTask(const char taskName[], TaskHandle *taskHandle) {
    for (Task *task = tasks; task < tasks + TASKS; task++)
        if (!task->exists) return *task = (Task){.exists = 1, .rate = 1000}, *taskHandle = task, 0;
    abort(); /* Tasks are leaking. */
}

int32 DAQmxGetTaskAttribute(TaskHandle taskHandle, int32 attribute, void *value, ...) {
    TASK(taskHandle);
    char name[32];
    if (attribute != 0x1276) return fail(ErrorAttrNotSupported); /* Task_Name */
    snprintf(name, sizeof name, "_unnamedTask<%d>", (int)(task - tasks));
    return give_text(name, value, SIZE());
}

int32 DAQmxCreateAIVoltageChan(TaskHandle taskHandle, const char physicalChannel[],
                               const char nameToAssignToChannel[], int32 terminalConfig, float64 minVal,
                               float64 maxVal, int32 units, const char customScaleName[]) {
    TASK(taskHandle);
    int pin = pin_number(physicalChannel), range = 1;
    if (pin < 0) return fail(ErrorPhysicalChanDoesNotExist);
    int known = terminalConfig == Val_Cfg_Default || terminalConfig == Val_RSE ||
                terminalConfig == Val_NRSE || (terminalConfig == Val_Diff && pin < 8);
    float64 top = fmax(-minVal, maxVal);
    if (!known || units != Val_Volts || minVal >= maxVal || top > 10 || task->channels == PINS)
        return fail(ErrorInvalidAttributeValue);
    while (RANGES[range] < top) range += 2;
    task->pin[task->channels] = pin, task->range[task->channels++] = RANGES[range];
    return 0;
}

int32 DAQmxGetChanAttribute(TaskHandle taskHandle, const char channel[], int32 attribute, void *value, ...) {
    TASK(taskHandle);
    int n = 0;
    while (n < task->channels && task->pin[n] != pin_number(channel)) n++;
    if (n == task->channels) return fail(ErrorChanNotInTask);
    switch (attribute) {
    case 0x1815: GIVE(float64, task->range[n]);  /* AI_Rng_High */
    case 0x1816: GIVE(float64, -task->range[n]); /* AI_Rng_Low */
    case 0x1765: GIVE(float64, 16);              /* AI_Resolution */
    case 0x0064: GIVE(int32, Val_DC);            /* AI_Coupling */
    }
    return fail(ErrorAttributeNotSupportedInTaskContext);
}

int32 DAQmxCfgSampClkTiming(TaskHandle taskHandle, const char source[], float64 rate, int32 activeEdge,
                            int32 sampleMode, uInt64 sampsPerChan) {
    TASK(taskHandle);
    if (rate <= 0 || sampleMode != Val_ContSamps) return fail(ErrorInvalidAttributeValue);
    uInt32 least = rate <= 100 ? 1000 : rate <= 10000 ? 10000 : 100000;
    task->rate = TIMEBASE / floor(TIMEBASE / rate); /* A rate is coerced upwards. */
    task->buffer = sampsPerChan > least ? sampsPerChan : least;
    return 0;
}

int32 DAQmxGetTimingAttribute(TaskHandle taskHandle, int32 attribute, void *value, ...) {
    TASK(taskHandle);
    if (verify(task)) return last_error;
    switch (attribute) {
    case 0x1344: GIVE(float64, task->rate); /* SampClk_Rate */
    case 0x1848: GIVE(float64, fmax(1 / (1 / TOP_RATE + 10e-6), task->rate * task->channels)); /* AIConv_Rate */
    }
    return fail(ErrorAttributeNotSupportedInTaskContext);
}

int32 DAQmxGetBufferAttribute(TaskHandle taskHandle, int32 attribute, void *value) {
    TASK(taskHandle);
    if (attribute != 0x186C) return fail(ErrorAttrNotSupported); /* Buf_Input_BufSize */
    GIVE(uInt32, task->buffer);
}

int32 DAQmxSetBufferAttribute(TaskHandle taskHandle, int32 attribute, ...) {
    TASK(taskHandle);
    if (attribute != 0x186C) return fail(ErrorAttrNotSupported);
    if (task->running) return fail(ErrorCannotSetPropertyWhenTaskRunning);
    va_list more;
    va_start(more, attribute);
    task->buffer = va_arg(more, uInt32);
    va_end(more);
    return 0;
}

int32 DAQmxTaskControl(TaskHandle taskHandle, int32 action) {
    TASK(taskHandle);
    if (action == Val_Task_Verify) return verify(task);
    if (action != Val_Task_Commit && action != Val_Task_Reserve) return fail(ErrorInvalidAttributeValue);
    return reserve(task) ? last_error : (task->committed = 1, 0);
}

int32 DAQmxStartTask(TaskHandle taskHandle) {
    TASK(taskHandle);
    if (task->running) return fail(ErrorCanNotPerformOpWhileTaskRunning);
    if (reserve(task)) return last_error;
    return task->running = 1, task->position = 0, task->started_at = now(), 0;
}

/* A task goes back to its state before the start, so a committed one keeps the device. */
int32 DAQmxStopTask(TaskHandle taskHandle) {
    TASK(taskHandle);
    task->running = 0;
    if (holder == task && !task->committed) holder = NULL;
    return plugged ? 0 : fail(ErrorRuntimeAborted_Routing);
}

int32 DAQmxClearTask(TaskHandle taskHandle) {
    TASK(taskHandle);
    if (holder == task) holder = NULL;
    return task->exists = 0;
}

int32 DAQmxGetReadAttribute(TaskHandle taskHandle, int32 attribute, void *value, ...) {
    TASK(taskHandle);
    switch (attribute) {
    case 0x217B: GIVE(uInt32, task->channels);                  /* Read_NumChans */
    case 0x1223: GIVE(uInt32, acquired(task) - task->position); /* Read_AvailSampPerChan */
    }
    return fail(ErrorAttrNotSupported);
}

int32 DAQmxReadAnalogF64(TaskHandle taskHandle, int32 numSampsPerChan, float64 timeout, bool32 fillMode,
                         float64 readArray[], uInt32 arraySizeInSamps, int32 *sampsPerChanRead,
                         bool32 *reserved) {
    TASK(taskHandle);
    *sampsPerChanRead = 0;
    int starts_itself = !task->running;
    if (starts_itself && DAQmxStartTask(task)) return last_error;
    int64_t wanted = numSampsPerChan < 0 ? acquired(task) - task->position : numSampsPerChan, ready;
    if (wanted * task->channels > arraySizeInSamps) return fail(ErrorReadBufferTooSmall);
    float64 deadline = timeout < 0 ? INFINITY : now() + timeout;
    while ((ready = acquired(task) - task->position) < wanted && plugged && now() < deadline) nap();
    if (ready > task->buffer) return fail(ErrorSamplesNoLongerAvailable);
    int count = ready < wanted ? ready : wanted;
    for (int n = 0; n < task->channels; n++)
        for (int k = 0; k < count; k++)
            readArray[fillMode == Val_GroupByChannel ? n * count + k : k * task->channels + n] =
                task->pin[n] / 10.0 + (task->pin[n] + 1) * (task->position + k) / 1e6;
    task->position += *sampsPerChanRead = count;
    if (starts_itself) DAQmxStopTask(task);
    return count == wanted ? 0 : fail(plugged ? ErrorSamplesNotYetAvailable : ErrorRuntimeAborted_Routing);
}
