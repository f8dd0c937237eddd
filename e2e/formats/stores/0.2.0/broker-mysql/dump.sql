
/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
DROP TABLE IF EXISTS `ferrule_mqtt_clock`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_clock` (
  `id` bigint(20) NOT NULL,
  `state` mediumtext NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_clock` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_clock` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_clock` VALUES
(1,'{\"version\":1,\"time\":1798742816316,\"jumps\":[]}');
/*!40000 ALTER TABLE `ferrule_mqtt_clock` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_mqtt_deliveries`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_deliveries` (
  `id` bigint(20) NOT NULL,
  `session_id` bigint(20) NOT NULL,
  `message_id` bigint(20) DEFAULT NULL,
  `qos` int(11) NOT NULL,
  `retain` int(11) NOT NULL,
  `identifiers` mediumtext DEFAULT NULL,
  `shared_as` mediumtext DEFAULT NULL,
  `packet_id` int(11) DEFAULT NULL,
  `bytes` int(11) NOT NULL DEFAULT 0,
  PRIMARY KEY (`id`),
  KEY `ferrule_mqtt_queued` (`session_id`,`packet_id`,`id`),
  KEY `ferrule_mqtt_references` (`message_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_deliveries` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_deliveries` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_deliveries` VALUES
(6,2,NULL,2,0,'9',NULL,1,79),
(8,2,7,1,0,'9',NULL,2,85),
(13,2,12,2,1,'9',NULL,NULL,258),
(15,2,14,1,0,NULL,'$share/crew/jobs',NULL,69);
/*!40000 ALTER TABLE `ferrule_mqtt_deliveries` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_mqtt_messages`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_messages` (
  `id` bigint(20) NOT NULL,
  `topic` mediumtext NOT NULL,
  `payload` longblob NOT NULL,
  `qos` int(11) NOT NULL,
  `retain` int(11) NOT NULL,
  `properties` longblob DEFAULT NULL,
  `received_at` bigint(20) NOT NULL,
  `held_since` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_messages` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_messages` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_messages` VALUES
(7,'plant/unacknowledged',0x62,1,0,NULL,1798742816295,NULL),
(12,'plant/Küche 1 水 🌡',0x00FF275C0A80,2,1,0x420200000E1003000B696D6167652F782D7261770800097265706C6965732F3109000600FF275C0A80260004726F6F6D00114BC3BC636865203120E6B0B420F09F8CA1,1798742816306,2914),
(14,'jobs',0x63,1,0,NULL,1798742816313,NULL);
/*!40000 ALTER TABLE `ferrule_mqtt_messages` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_mqtt_owner`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_owner` (
  `id` bigint(20) NOT NULL DEFAULT 1,
  `token` mediumtext NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_owner` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_owner` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_owner` VALUES
(1,'358b33cf-5911-4bb7-a0ac-0e1502f6a311');
/*!40000 ALTER TABLE `ferrule_mqtt_owner` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_mqtt_queues`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_queues` (
  `id` bigint(20) NOT NULL,
  `messages` bigint(20) NOT NULL,
  `bytes` bigint(20) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_queues` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_queues` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_queues` VALUES
(2,2,327);
/*!40000 ALTER TABLE `ferrule_mqtt_queues` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_mqtt_receipts`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_receipts` (
  `id` bigint(20) NOT NULL,
  `session_id` bigint(20) NOT NULL,
  `packet_id` int(11) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_receipts` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_receipts` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_receipts` VALUES
(9,2,77);
/*!40000 ALTER TABLE `ferrule_mqtt_receipts` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_mqtt_retained`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_retained` (
  `id` bigint(20) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_retained` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_retained` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_retained` VALUES
(12);
/*!40000 ALTER TABLE `ferrule_mqtt_retained` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_mqtt_sessions`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_sessions` (
  `id` bigint(20) NOT NULL,
  `client_id` mediumtext NOT NULL,
  `user_name` mediumtext DEFAULT NULL,
  `expiry_seconds` bigint(20) NOT NULL,
  `left_at` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_sessions` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_sessions` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_sessions` VALUES
(2,'Küche 1 水 🌡','ann',86400,1798742816299),
(10,'sensor','ann',86400,1798742816305);
/*!40000 ALTER TABLE `ferrule_mqtt_sessions` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_mqtt_subscriptions`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_subscriptions` (
  `id` bigint(20) NOT NULL,
  `session_id` bigint(20) NOT NULL,
  `topic_filter` mediumtext NOT NULL,
  `qos` int(11) NOT NULL,
  `no_local` int(11) NOT NULL,
  `retain_as_published` int(11) NOT NULL,
  `identifier` int(11) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_subscriptions` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_subscriptions` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_subscriptions` VALUES
(3,2,'plant/#',2,1,1,9),
(4,2,'$share/crew/jobs',1,0,0,NULL);
/*!40000 ALTER TABLE `ferrule_mqtt_subscriptions` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_mqtt_wills`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_mqtt_wills` (
  `id` bigint(20) NOT NULL,
  `topic` mediumtext NOT NULL,
  `payload` longblob NOT NULL,
  `qos` int(11) NOT NULL,
  `retain` int(11) NOT NULL,
  `properties` longblob DEFAULT NULL,
  `client_id` mediumtext NOT NULL,
  `user_name` mediumtext DEFAULT NULL,
  `delay_seconds` bigint(20) NOT NULL,
  `due_at` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_mqtt_wills` WRITE;
/*!40000 ALTER TABLE `ferrule_mqtt_wills` DISABLE KEYS */;
INSERT INTO `ferrule_mqtt_wills` VALUES
(11,'status',0x676F6E65,1,0,NULL,'sensor','ann',30,1798742846305);
/*!40000 ALTER TABLE `ferrule_mqtt_wills` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_versions`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_versions` (
  `name` varchar(200) NOT NULL,
  `version` int(11) NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_versions` WRITE;
/*!40000 ALTER TABLE `ferrule_versions` DISABLE KEYS */;
INSERT INTO `ferrule_versions` VALUES
('ferrule/mqtt',4);
/*!40000 ALTER TABLE `ferrule_versions` ENABLE KEYS */;
UNLOCK TABLES;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

