package glidedeno.android;

import java.util.List;
import org.junit.runners.model.FrameworkMethod;
import org.junit.runners.model.InitializationError;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.FieldVisitor;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.internal.bytecode.ClassDetails;
import org.robolectric.internal.bytecode.ClassInstrumentor;
import org.robolectric.internal.bytecode.ClassNodeProvider;
import org.robolectric.internal.bytecode.InstrumentationConfiguration;
import org.robolectric.util.inject.Injector;

/**
 * Robolectric without androidx.test, which is not on Maven Central. Two of Robolectric's classes
 * announce events to that library for Espresso's sake. This runner drops those calls as the two
 * classes load, and leaves Android's own code as Robolectric has it.
 */
public final class FrameworkRunner extends RobolectricTestRunner {
  private static final List<String> ANNOUNCERS =
      List.of(
          "org.robolectric.android.internal.AndroidTestEnvironment",
          "org.robolectric.android.internal.RoboMonitoringInstrumentation");
  private static final Injector INJECTOR =
      defaultInjector().bind(ClassInstrumentor.class, new Instrumentor()).build();

  public FrameworkRunner(Class<?> testClass) throws InitializationError {
    super(testClass, INJECTOR);
  }

  @Override
  protected InstrumentationConfiguration createClassLoaderConfig(FrameworkMethod method) {
    var config = new InstrumentationConfiguration.Builder(super.createClassLoaderConfig(method));
    ANNOUNCERS.forEach(config::addInstrumentedClass);
    return config.build();
  }

  private static boolean isAbsent(String type) {
    return type.contains("androidx/test/");
  }

  private static final class Instrumentor extends ClassInstrumentor {
    @Override
    public byte[] instrument(
        ClassDetails details, InstrumentationConfiguration config, ClassNodeProvider classes) {
      if (!ANNOUNCERS.contains(details.getName()))
        return super.instrument(details, config, classes);
      var writer = new ClassWriter(0);
      var visitor =
          new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public FieldVisitor visitField(
                int access, String name, String type, String signature, Object value) {
              return isAbsent(type) ? null : super.visitField(access, name, type, signature, value);
            }

            @Override
            public MethodVisitor visitMethod(
                int access, String name, String type, String signature, String[] thrown) {
              return new CallDropper(super.visitMethod(access, name, type, signature, thrown));
            }
          };
      new ClassReader(details.getClassBytes()).accept(visitor, 0);
      return writer.toByteArray();
    }
  }

  /** Makes each use of androidx.test do nothing and yield null or false. */
  private static final class CallDropper extends MethodVisitor {
    CallDropper(MethodVisitor next) {
      super(Opcodes.ASM9, next);
    }

    @Override
    public void visitTypeInsn(int opcode, String type) {
      if (opcode == Opcodes.NEW && isAbsent(type)) visitInsn(Opcodes.ACONST_NULL);
      else super.visitTypeInsn(opcode, type);
    }

    @Override
    public void visitFieldInsn(int opcode, String owner, String name, String type) {
      if (!isAbsent(type)) {
        super.visitFieldInsn(opcode, owner, name, type);
      } else if (opcode == Opcodes.PUTFIELD) {
        visitInsn(Opcodes.POP2);
      } else {
        if (opcode == Opcodes.GETFIELD) visitInsn(Opcodes.POP);
        visitInsn(Opcodes.ACONST_NULL);
      }
    }

    @Override
    public void visitMethodInsn(int opcode, String owner, String name, String type, boolean itf) {
      if (!isAbsent(owner)) {
        super.visitMethodInsn(opcode, owner, name, type, itf);
        return;
      }
      int operands = Type.getArgumentCount(type) + (opcode == Opcodes.INVOKESTATIC ? 0 : 1);
      for (int i = 0; i < operands; i++) visitInsn(Opcodes.POP);
      int result = Type.getReturnType(type).getSort();
      if (result == Type.OBJECT) visitInsn(Opcodes.ACONST_NULL);
      else if (result != Type.VOID) visitInsn(Opcodes.ICONST_0);
    }
  }
}
